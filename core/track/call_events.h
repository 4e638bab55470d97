/* How a session tells of its calls, so that they can be tied into conversations. It knows no more of those
 * than a handle for each call, and a conversation no more of the session than these events. */
#pragma once

#include "mcptt/speech.h"
#include "track/session.h"

struct member; /* the handle */

enum call_role {
    CALL_ASKED,   /* by the client's INVITE or REFER */
    CALL_INVITED, /* by the server's INVITE or Connect */
    CALL_FOUND,   /* under way when the capture first shows it */
    CALL_DIRECT,  /* off-network: each device of one session is a member */
};

/* All that is known so far. Any text may be NULL. */
struct call_facts {
    enum call_role role;
    unsigned number; /* within the session */
    struct moment start;
    const char *type, *group, *identity;
    const char *caller, *callee; /* as a body or a Connect states them: MCPTT IDs */
    const char *user;            /* the client, by its SIP identity if that is all */
    const char *mcptt_id;
    struct mcptt_address client, server;
    enum mcptt_priority priority; /* the highest so far */
    bool by_connect;              /* it may be sent speech before its answer */
    bool has_sdp;                 /* so its speech is found from the first packet */
    bool no_floor_control, implicit_request;
};

struct call_ending {
    enum mcptt_outcome outcome;
    const char *cause;
    struct moment at;
    bool by_server;
};

struct speech_event {
    const struct media *media;
    const struct mcptt_speech_format *format; /* never NULL; without a name if no SDP gives one */
    bool from_client;
    const char *talker; /* of the server's speech, if the leg knows */
};

/* What a request outside a call says of the call that it is about. Any text may be empty. */
struct call_search {
    struct mcptt_span identities[2], group;
    struct mcptt_span sip_identity; /* of the client */
    const char *mcptt_id;
    struct mcptt_address client;
};

struct session_ref;

struct call_listener {
    /* Makes the handle if `*member` is NULL and there is room. */
    void (*described)(struct call_listener *listener, struct session *session, struct member **member,
                      const struct call_facts *facts, struct moment at);
    void (*joined)(struct member *member, struct moment at);
    /* Either a floor message, or with NULL the grant in an SDP answer. */
    void (*floor)(struct member *member, bool from_client, const struct mcptt_message *message,
                  struct moment at);
    void (*speech)(struct member *member, const struct speech_event *speech);
    /* Whether a member that is sent speech at once has entered a call that was running. */
    bool (*joins_late)(const struct member *member);
    /* Gives up the handle, and returns the conversation's number. With NULL, it never was a call. */
    uint32_t (*ended)(struct member *member, const struct call_ending *ending);
    /* The client's leg in that conversation, else its first one, to session_unref(); or NULL. */
    struct session_ref *(*find)(struct call_listener *listener, const struct call_search *search,
                                unsigned *call);
};
