/* What sessions and conversations may ask about users. They know no more of a user than this. */
#pragma once

#include "track/session.h"

/* The client of a session. Either text may be NULL. */
struct client_identity {
    const char *sip_identity, *mcptt_id;
    struct mcptt_address address;
};

struct refused_call {
    const char *target;  /* the group or callee, or NULL */
    unsigned status;     /* 0 if it was not refused in SIP */
    const char *warning; /* or NULL */
};

/* An earlier event that explains a refusal. */
struct explanation {
    mcptt_frame frame; /* 0 if there is none */
    char text[400];    /* empty, or a clause that starts with "; " */
};

/* `user` is the name to show. Both texts last until the next message. */
typedef void affiliated_visitor(const char *user, const char *sip_identity, void *context);

struct user_directory {
    /* NULL unless the client's signing on has shown one. */
    const char *(*mcptt_id)(struct user_directory *directory, const struct client_identity *client);
    /* Lists the session with its user, and returns the user's number, or 0 if there is no such user. */
    uint32_t (*add_session)(struct user_directory *directory, const struct client_identity *client,
                            uint32_t session);
    struct explanation (*explain)(struct user_directory *directory, const struct client_identity *client,
                                  const struct refused_call *call);
    /* Visits each device that has been affiliated to the group all the time since then. */
    void (*affiliated)(struct user_directory *directory, const char *group, mcptt_time since,
                       affiliated_visitor *visit, void *context);
};
