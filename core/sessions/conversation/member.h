/* One leg's part in a conversation. The files of this folder form an order: member, speech, arbitration,
 * roster, whole_call, ties, events. Each calls only those before it. */
#pragma once

#include "machines/floor_server.h"
#include "media/rtp_stream.h"
#include "track/call_events.h"
#include "track/session_ref.h"

#define DELAY_SAMPLES 32 /* of one listener in one burst, evenly spread; its delay is their median */

/* What the client may believe of the floor. */
enum permission {
    PERMISSION_UNKNOWN,
    PERMISSION_NONE,
    PERMISSION_ASKED,
    PERMISSION_GRANTED,
    PERMISSION_REVOKED
};

struct member_floor {
    enum permission permission;
    struct moment since;
    struct moment granted, released; /* the latest of each */
    struct moment overtaken;         /* by a grant to another, while it held the floor */
    const struct member *overtaker;
    bool holds;    /* as the server has it */
    bool queued;   /* its request */
    bool spoke;    /* since its grant */
    bool reported; /* its speech without the floor */
    bool told;     /* the server has sent it a floor message */
    bool stopped;  /* it has asked for no media (TS 24.380 8.2.16) */
    struct machine machine;
    struct timer_run timer;
};

struct member_speech {
    struct talk_burst *talks; /* the burst that it sends, or NULL */
    struct hearing *hears;    /* what it was sent last, or NULL */
    bool news;                /* since then, a floor message has said that the talker may have changed */
    mcptt_time taken;         /* its latest Floor Taken */
    bool located;             /* by SDP or by a packet; until then, its speech may pass unrecognised */
    mcptt_time left;          /* when its end became known */
    bool any;                 /* packet of its speech or floor control */
};

struct member {
    struct member_speech speech;
    struct conversation *conversation; /* NULL until something ties it to one */
    bool between_servers;              /* the leg only passes on what another leg carries */
    struct conversations *all;
    unsigned place; /* among the conversation's members */
    struct session_ref *session;
    unsigned call;
    enum call_role role;
    char *user, *cause;
    bool has_mcptt_id, has_identity, by_connect, no_floor_control;
    bool states_caller; /* as only a server does when it asks for a call */
    struct mcptt_actor server;
    struct mcptt_address address;
    struct moment start, joined, left;
    enum mcptt_outcome outcome;
    struct member_floor floor;
};

struct member *member_new(struct conversations *all, struct session *session, const struct call_facts *facts);
void member_describe(struct member *member, const struct call_facts *facts);
void member_free(struct member *member);
/* Its user, or else its address. */
struct mcptt_long_text member_name(const struct member *member);

static inline bool member_has_left(const struct member *member)
{
    return member->left.frame;
}

static inline struct observer *member_observer(const struct member *member)
{
    return &member->session->tracker->observer;
}
