/* The call in progress on a leg, and one that a REFER asks for meanwhile. */
#pragma once

#include "sessions/leg/channel.h"
#include "sessions/leg/exchange.h"
#include "sessions/leg/speech.h"
#include "track/call_events.h"

enum call_origin { BY_CONNECT, BY_REFER, BY_REINVITE, BY_INVITE, BY_UNSEEN };

struct leg_call {
    struct member *member; /* of its conversation */
    bool active, has_session_type;
    bool lone; /* there was no room in any conversation, and half of the call would mislead one */
    bool may_be_late_entry; /* no speech yet, and nothing has shown that the floor was idle */
    unsigned number;
    enum call_origin origin;
    unsigned session_type;
    struct moment start, accepted;
    char *type, *group, *caller, *callee;
    char *mcptt_id;     /* of the client, if the call's SIP gives it */
    bool caller_stated; /* and not merely the client that asked */
    bool to_caller;     /* its Connect is the kind that a caller gets */
    bool implicit_request, no_floor_control;
    bool connected, crossed; /* `crossed`: the Connect of another call came before its answer */
    enum mcptt_priority priority, highest;
    bool priority_by_floor; /* only a Floor Indicator has raised it */
    bool leaves_by_session_uri;
    uint8_t audio_line, control_line; /* of the SDP, if its Connect has chosen them */
    mcptt_time client_active;         /* its latest floor message, or speech that went on */
    struct moment confirmed, granted; /* the two things that end-to-end access time waits for */
};

struct leg_calls {
    struct leg_base *base;
    const struct leg_dialog *dialog;
    const struct channel *channel;
    struct leg_speech *speech;
    struct exchange *exchange;
    struct leg_call current;
    struct leg_call *requested; /* by a REFER, while another call is in progress */
    unsigned count, failed;
    char *group, *peer; /* of the session */
    mcptt_time connect_due;
    bool ended_by_server;        /* set it just before the call ends */
    mcptt_time left_unconnected; /* when a caller last left before its Connect, which may still come */
};

/* Ends that side's burst, which may show that the client was in the call. */
void call_end_burst(struct leg_calls *calls, enum side from);
void call_clear(struct leg_call *call);
void call_begin(struct leg_calls *calls, enum call_origin origin, struct moment at);
/* It never was a call. */
void call_forget(struct leg_calls *calls);
struct leg_call *call_request(struct leg_calls *calls, struct moment at);
/* The call in progress becomes the requested one; and back. */
void call_set_aside(struct leg_calls *calls);
void call_resume(struct leg_calls *calls);
/* The active or requested call of that number, or NULL. */
struct leg_call *call_numbered(struct leg_calls *calls, unsigned number);
void call_set_priority(struct leg_calls *calls, enum mcptt_priority priority);
void call_describe(struct leg_calls *calls, struct leg_call *call, const struct sip_body *body,
                   enum side from);
/* The call, in progress or requested, has been answered. */
void call_accept(struct leg_call *call, struct moment at);
const char *call_target(const struct leg_call *call);
/* Hands on the call's record. The machines are the caller's to move. */
void call_end(struct leg_calls *calls, enum mcptt_outcome outcome, struct moment at, const char *cause);
void call_end_requested(struct leg_calls *calls, enum mcptt_outcome outcome, struct moment at,
                        const char *cause);
/* Whether the call in progress got as far as being answered. */
bool call_was_set_up(const struct leg_calls *calls);
/* Whether the capture shows that the group's call was going on before this leg joined it. */
bool call_joins_late(const struct leg_calls *calls);
void call_confirmed(struct leg_calls *calls, struct moment at);
void call_granted(struct leg_calls *calls, struct moment at);
void call_split_off_connected(struct leg_calls *calls);
/* Says so if the packet is on an m-line other than those that the call's Connect chose. */
void call_check_line(struct leg_calls *calls, enum side from, const struct mcptt_datagram *datagram,
                     bool control, struct moment at);
void call_miss_connect(struct leg_calls *calls, mcptt_time time);
/* The memory that it points to. */
size_t calls_size(const struct leg_calls *calls);
void calls_clear(struct leg_calls *calls);

/* ---- call_events.c: what the call's conversation is told ---- */

/* Tells all that is known of the call now. */
void call_tell_facts(struct leg_calls *calls, struct leg_call *call, struct moment at);
/* The same of the calls in progress and requested, after a message that may have changed them. */
void calls_tell_facts(struct leg_calls *calls, struct moment at);
/* With no message: the grant in an SDP answer. */
void call_tell_floor(struct leg_calls *calls, enum side from, const struct mcptt_message *message,
                     struct moment at);
/* Returns the conversation's number. With no ending, it never was a call. */
uint32_t call_tell_end(struct leg_calls *calls, struct leg_call *call, const struct call_ending *ending);

static inline void call_tell_speech(struct leg_calls *calls, enum side from, const struct media *media)
{
    const struct leg_speech *speech = calls->speech;
    if (G_LIKELY(calls->current.member))
        calls->base->session.tracker->calls->speech(
            calls->current.member,
            &(struct speech_event){media, &speech->formats[from], from == CLIENT, speech->talker.user});
}
