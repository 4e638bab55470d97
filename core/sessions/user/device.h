/* A user, its devices, and what each has asked for. The files of this folder form an order: device, identity,
 * summary, lists, alerts, sign_on, recognise, exchange, directory, users. Each calls only those before
 * it. */
#pragma once

#include "base/index.h"
#include "machines/user.h"
#include "sessions/user/user.h"
#include "sip/dialog.h"
#include "sip/early_responses.h"
#include "track/directory.h"
#include "wire/sip_body.h"

#define USER_MAX_ITEMS 256     /* groups of one device; likewise its aliases, and its alerts */
#define USER_MAX_DEVICES 16    /* of one user; a further one with a known SIP identity counts as the latest */
#define USER_MAX_ADDRESSES 16  /* that are listed */
#define USER_MAX_SESSIONS 4096 /* that are listed */

/* What a request is about. All but the last have a machine, and the first three one for each item. */
enum topic {
    TOPIC_GROUPS,
    TOPIC_ALIASES,
    TOPIC_ALERTS,
    TOPIC_AUTHORISATION,
    TOPIC_REGISTRATION,
    TOPIC_OTHER,
};

#define LIST_TOPICS (TOPIC_ALIASES + 1)
#define ITEM_TOPICS (TOPIC_ALERTS + 1)

struct topic_type {
    const struct machine_type *machine;
    enum mcptt_finding_code failure;
    const char *noun, *plural;
};

extern const struct topic_type user_topics[TOPIC_OTHER + 1];

/* Why a machine is back in its first state. */
enum loss {
    LOSS_NONE,
    LOSS_REFUSED,
    LOSS_UNANSWERED,
    LOSS_NOT_GRANTED,
    LOSS_WITHDRAWN,
    LOSS_GIVEN_UP,
    LOSS_EXPIRED
};

/* All that is kept of a machine between two events: a whole struct machine for each group would make a user
 * several times as large. */
struct standing {
    mcptt_time since;         /* 0 until it has moved */
    mcptt_frame loss_frame;   /* that shows the loss */
    uint16_t status, warning; /* of LOSS_REFUSED */
    uint8_t state, loss;
};

/* A URI that items are about, kept once however many have it. */
struct item_name {
    uint64_t key;
    struct item *groups; /* the affiliations to it */
    char uri[];
};

/* An affiliation, a functional alias or an alert. */
struct item {
    struct standing standing;
    struct item *next, *next_of_name;
    struct device *device;
    const struct item_name *name, *raised_by; /* an alert may lack the first; only another's has the second */
    uint16_t request;                         /* the number of the one that last moved it */
    bool pending;                             /* a NOTIFY has said that the server is working on it */
    bool missed;                              /* by a NOTIFY that may have crossed the request */
    bool listed;                              /* in the body in hand */
    bool odd_status;                          /* one that is not defined has been reported */
};

/* A device's publication of its groups or aliases. All but the last are hashes. */
struct publication {
    uint32_t subscription, id, former_id; /* the Call-ID that brings its NOTIFYs; the latest two p-ids */
    uint32_t tag;                         /* SIP-ETag */
    struct moment missed;                 /* the NOTIFY that its items' `missed` stands for */
};

struct device {
    struct user *user;
    struct device *next;
    char *sip_identity;
    struct index_entry by_identity;
    struct wakeup wakeup;
    struct mcptt_address address;
    bool address_guessed; /* only the server's requests have shown it, and those may go to a proxy */
    uint8_t challenges[TOPIC_OTHER];                             /* in a row */
    uint16_t requests;                                           /* counts those that move items */
    uint32_t contact, instance, registration_call, settings_tag; /* hashes, or 0 */
    uint64_t client;                                             /* client_key() */
    struct standing registration, authorisation;
    struct moment expiry;                                 /* of the registration, and the frame that set it */
    mcptt_time token_expiry;                              /* if the latest token was sent after it; else 0 */
    mcptt_time asked[TOPIC_OTHER], answered[TOPIC_OTHER]; /* the latest of each */
    struct publication *publications;                     /* by list topic; NULL until needed */
    struct item *items[ITEM_TOPICS];
};

enum user_limit { LIMIT_ITEMS = 1, LIMIT_SESSIONS = 2, LIMIT_DEVICES = 4, LIMIT_ADDRESSES = 8 };

struct user {
    struct users *all;
    uint32_t number;
    bool named_by_token, held;
    uint8_t limits_said;
    char *mcptt_id;
    struct index_entry by_id;
    struct device *devices; /* the first one first */
    struct moment first, last;
    uint64_t messages;
    unsigned findings[MCPTT_SEVERITY_COUNT], address_count, session_count;
    struct mcptt_address *addresses;
    uint32_t *sessions;
};

struct users {
    struct user_directory directory;
    struct tracker *tracker;
    GPtrArray *by_number; /* from 1, at 0; NULL where a user has been merged */
    unsigned device_count;
    struct index by_identity, by_id; /* devices; users */
    GHashTable *names;               /* struct item_name by its key */
    void (*wake_device)(void *device, bool last);
    struct sip_dialogs dialogs;
    GQueue exchanges; /* the longest idle first */
    struct sip_early_responses early_responses;
    struct body_parser *parser;
    struct sip_body body;
};

static inline struct observer *user_observer(const struct user *user)
{
    return &user->all->tracker->observer;
}

static inline const char *user_name(const struct user *user)
{
    return user->mcptt_id ? user->mcptt_id : user->devices->sip_identity;
}

/* 0 for no text. */
static inline uint32_t short_hash(struct mcptt_span text)
{
    return text.length ? (uint32_t)(mcptt_hash(0, text.data, text.length) >> 32) | 1 : 0;
}

static inline uint64_t identity_key(struct mcptt_span uri)
{
    return sip_uri_key(sip_strip_parameters(uri));
}

/* NULL for no text, or if it is new and not to be added. */
struct item_name *item_name_of(struct users *all, struct mcptt_span uri, bool add);
struct item *item_find(const struct device *device, enum topic topic, const struct item_name *name,
                       const struct item_name *raised_by);
/* Adds it if it is new. NULL past the limit. */
struct item *item_get(struct device *device, enum topic topic, struct mcptt_span uri,
                      struct mcptt_span raised_by, struct moment at);

/* Fires an event at the topic's machine; `item` is NULL for a topic without items. Returns whether it moved.
 */
bool user_device_fire(struct device *device, enum topic topic, struct item *item, unsigned event,
                      struct witness witness);
MCPTT_RARE void user_device_report(struct device *device, struct mcptt_finding finding, struct moment at,
                                   const char *format, ...) G_GNUC_PRINTF(4, 5);
/* Says once for each user that it has more of something than the limit. */
MCPTT_RARE void user_device_report_limit(struct device *device, enum user_limit which, unsigned limit,
                                         const char *things, struct moment at);
/* Call after anything that may have brought one of its deadlines forward. */
void user_device_schedule(struct device *device);
void user_free(struct user *user);

static inline void standing_lose(struct standing *standing, enum loss loss, mcptt_frame frame)
{
    standing->loss = (uint8_t)loss;
    standing->loss_frame = frame;
}

/* ---- identity.c ---- */

enum naming {
    NAMED_IN_PASSING, /* as whom the device asks about or is told of, which may be another user */
    NAMED_AS_OWN,     /* as whom it publishes for, or as the target of a request to it */
    NAMED_BY_TOKEN,
};

/* What one message says of the device that it comes from or goes to. The hashes may be 0. */
struct device_signs {
    struct mcptt_span sip_identity, mcptt_id;
    enum naming naming;
    struct mcptt_address address;
    bool address_guessed;
    uint32_t instance, call;
    uint64_t client;
};

/* The device that the signs fit best, or NULL. `any`: one of that SIP identity at another address will do. */
struct device *user_device_find(const struct users *all, const struct device_signs *signs, bool any);
/* Finds or adds the device, and learns from the signs. NULL past the limit. */
struct device *user_device_get(struct users *all, const struct device_signs *signs, struct moment at);
/* Gives the device's user this MCPTT ID, unless it has a better one. It may so become another user's. */
void user_device_name(struct device *device, struct mcptt_span mcptt_id, enum naming naming);
/* Whether the URI is one of its user's names. An empty one is taken to be. */
bool user_device_is_called(const struct device *device, struct mcptt_span uri);
struct user *user_find(const struct users *all, struct mcptt_span mcptt_id);
void user_add_session(struct user *user, uint32_t session);
/* Hands on the records that have waited for its MCPTT ID. */
void user_release(struct user *user);

/* ---- summary.c ---- */

void user_emit(struct user *user);
