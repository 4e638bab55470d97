/* The bodies that tell of a user rather than a call. Spans are valid until the parser's next message. */
#pragma once

#include "wire/access_token.h"
#include "wire/sip.h"

#define SIP_MAX_LISTED 256 /* groups, aliases, participants or contacts of one body */

enum listing_kind {
    LISTING_NONE,
    LISTING_PRESENCE,   /* a pidf document that does not show which of the next two it is */
    LISTING_GROUPS,     /* TS 24.379 9.3.1 */
    LISTING_ALIASES,    /* TS 24.379 9A.3.1 */
    LISTING_MEMBERS,    /* the clients of a group or the users of an alias, as servers tell each other */
    LISTING_CONFERENCE, /* RFC 4575 */
    LISTING_CONTACTS,   /* RFC 3680 */
};

struct listed {
    struct mcptt_span uri, status;
    uint64_t client; /* client_key() of its tuple */
};

struct listing {
    enum listing_kind kind;
    bool partial; /* some of it is cut, encrypted or past the limit, so an absence proves nothing */
    struct mcptt_span entity, publication; /* the second is p-id or p-id-fa */
    unsigned count, client_count;
    const struct listed *entries;
    const uint64_t *clients; /* of all tuples, also the empty ones */
};

enum location_kind { LOCATION_NONE, LOCATION_CONFIGURATION, LOCATION_REQUEST, LOCATION_REPORT };

struct location {
    enum location_kind kind;
    bool emergency, has_point;
    int32_t latitude, longitude; /* in millionths of a degree */
};

/* The client's own REGISTER, inside a third-party REGISTER (TS 24.229 5.4.1.7A). */
struct enclosed_register {
    bool present;
    struct mcptt_span contact;
    struct mcptt_address client; /* if its Via or Contact gives one */
};

struct service_body {
    struct access_token token;
    struct listing listing;
    struct location location;
    struct enclosed_register enclosed;
    struct mcptt_span answer_mode;
};

/* What a parser keeps for the spans and lists of a service_body. */
struct service_store {
    GStringChunk *texts;
    struct listed entries[SIP_MAX_LISTED];
    uint64_t clients[SIP_MAX_LISTED];
};

struct xml;

/* Each takes what it needs from a document that has just been read. */
void service_read_presence(struct xml *xml, struct service_store *store, struct service_body *body);
void service_read_conference(struct xml *xml, struct service_store *store, struct service_body *body);
void service_read_contacts(struct xml *xml, struct service_store *store, struct service_body *body);
void service_read_location(struct xml *xml, struct service_store *store, struct service_body *body);
void service_read_settings(struct xml *xml, struct service_store *store, struct service_body *body);
void service_read_register(const struct sip_message *enclosed, struct service_store *store,
                           struct service_body *body);

/* Stands for an MCPTT client ID; 0 for none. It is odd if the ID is a URN, as TS 24.379 4.10 has it. */
static inline uint64_t client_key(struct mcptt_span id)
{
    return id.length ? mcptt_hash(0, id.data, id.length) << 2 | 2 | span_starts(id, "urn:") : 0;
}
