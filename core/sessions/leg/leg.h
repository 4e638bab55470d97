/* A leg is one session between a client and its server: pre-established, on-demand or floor-only.
 *
 * Only leg.c, route_sip.c and route_packets.c include this file. Each part has a header and a struct of its
 * own, which points to the parts that it needs. A part uses only those before it:
 *
 *   base             session, user, actors, phase
 *   dialog           the SIP dialogs, their SDP and their deadlines
 *   exchange         which Connect or Disconnect awaits its Acknowledge
 *   speech           bursts, and the talker
 *   channel          flows, and the ends of the media and control channels
 *   call             the call in progress, and its record
 *   roles            which party is the client
 *   pre_established  the client's and the participating function's machines
 *   floor            the floor participant
 *   guess            which message an encrypted packet is
 *   refused, ending  the end of a call or of the session
 *   connect          the handlers of MCPC
 *   signalling       the handlers of SIP
 *
 * The last three keep no state, so their structs are made when they are needed. */
#pragma once

#include "sessions/leg/connect.h"
#include "sessions/leg/guess.h"
#include "sessions/leg/on_network.h"
#include "sessions/leg/signalling.h"
#include "sip/early_responses.h"

struct on_network {
    struct tracker *tracker;
    const struct session_type *leg_type;
    struct dialog_directory directory;
    struct sip_early_responses early_responses;
    mcptt_time last_floor_only; /* when a leg of that kind was last opened */
    struct body_parser *parser;
    struct sip_body body; /* of the SIP message in hand */
    struct known_talker talkers[KNOWN_TALKERS];
};

/* The parts that only a call, a control packet or speech gives anything to remember. What a speech packet
 * needs comes first, here and in the leg. */
struct leg_use {
    struct leg_speech speech;
    struct leg_calls calls;
    struct exchange exchange;
    struct pre_established pre_established;
    struct floor_participant floor;
    struct guesses *guesses; /* from the first encrypted packet on */
};

struct leg {
    struct leg_base base;
    struct leg_use *use; /* NULL between the messages of a client that has only been idle */
    struct channel channel;
    struct on_network *network;
    struct wakeup wakeup;
    struct roles roles;
    struct leg_dialog dialog;
};

/* Makes them if need be. They last until leg_settle(), and for good once they hold anything. */
struct leg_use *leg_use(struct leg *leg);
/* False, and counted, if the leg has only been idle and there is no memory for more. */
bool leg_may_be_used(struct leg *leg);
struct connect leg_connect(struct leg *leg);
struct signalling leg_signalling(struct leg *leg);
struct guesses *leg_guesses(struct leg *leg);
/* NULL if there is no room. */
struct leg *leg_open(struct on_network *network, enum mcptt_session_kind kind, struct moment at,
                     const struct mcptt_address *client, const struct mcptt_address *server);
/* Lets every timer expire that is due by then. */
void leg_catch_up(struct leg *leg, mcptt_time time);
/* Call after anything that may have set a timer or deadline. */
void leg_schedule(struct leg *leg);
/* The same after anything that may also have changed what the leg keeps. */
void leg_settle(struct leg *leg);

static inline struct leg *leg_of(const struct flow *flow)
{
    return (struct leg *)flow->session;
}
