/* The shape of the tables that describe messages, and the tables themselves. */
#pragma once

#include "mcptt/message.h"

/* How a part of an element lies in its octets; see parts.c. */
enum shape {
    END_OF_PARTS,
    U8,
    U16,
    U32,
    TOP_BIT, /* of 16 */
    SPARE8,
    SPARE16,
    PRESENT,       /* no octets: the element's presence is the value */
    SECONDS40,     /* NIST: 32-bit milliseconds and a zero */
    REST,          /* text or octets to the end */
    OPTIONAL_REST, /* the same, left out if empty */
    URI,           /* REST that must be printable UTF-8 */
    IDENTITY,      /* REST; NIST: a 32-bit number */
    LV_E,
    IDENTITY_LV_E,
    IDENTITY_LIST,
    SSRC_LIST,
    TRACK_INFO,
    LOCATION,
    LOCATION_LIST,
    SUBCHANNEL,
    NAME4, /* of an APP packet, and any spare octets */
    UUID,
    LOW_NIBBLE,
    OPTIONAL_LV_E, /* told from an IEI by the zero that starts its length */
    I_MESSAGE,     /* REST, and then its own fields */
    CONTENT,       /* REST; text if the content type before it says so */
};

struct part {
    enum mcptt_field_id field;
    enum shape shape;
};

#define PART(field, shape)                                                                                   \
    {                                                                                                        \
        FIELD_##field, shape                                                                                 \
    }

/* ---- RTCP APP packets (TS 24.380 8.1) ---- */

#define SUBTYPE_COUNT 16
#define ACK_BIT 0x10
#define LONG_FIELDS 192 /* IDs from here on have a two-octet length */

struct id_list {
    const uint8_t *ids;
    unsigned count;
    bool any;
};

// clang-format off
#define IDS(...) {.ids = (const uint8_t[]){__VA_ARGS__}, .count = sizeof (uint8_t[]){__VA_ARGS__}}
#define NO_ID {.count = 0}
#define ANY_ID {.any = true}
// clang-format on

static inline bool id_is_listed(const struct id_list *list, uint8_t id)
{
    for (unsigned i = 0; i < list->count; i++)
        if (list->ids[i] == id)
            return true;
    return list->any;
}

/* What TS 24.380 calls a field: ID, length and a value of one or more parts. */
struct element {
    uint8_t id, old_id;
    const char *name, *clause;
    struct part parts[4];
};

struct control_layout {
    const char *name, *clause;
    bool may_ask_ack;
    struct id_list mandatory, allowed;
    const struct mcptt_value_name *causes; /* what a cause means in this message */
};

struct application {
    char name[5];
    enum mcptt_protocol protocol;
    bool repeats_fields;
    const struct control_layout *messages; /* by subtype */
    const struct element *elements;        /* ends with a NULL name */
    unsigned element_count;
};

#define ELEMENTS(table) table, G_N_ELEMENTS(table) - 1

extern const struct application mcpc_application, mcpt_application, mcmc_application, mccp_application,
    mcv0_application, mcv1_application, mcv2_application, mcv3_application;
extern const struct application *const applications[]; /* ends with NULL */
extern const struct mcptt_value_name refusal_causes[], deny_causes[], revoke_causes[], video_reject_causes[],
    video_revoke_causes[];

enum mcpc_type { MCPC_CONNECT, MCPC_DISCONNECT, MCPC_ACKNOWLEDGE };
enum { REASON_ACCEPTED, REASON_BUSY, REASON_NOT_ACCEPTED };
enum { CAUSE_BUSY_ON_GSM_CALL = 4 };
enum { SESSION_TYPE_NONE = 0, SESSION_TYPE_PRIVATE = 1, SESSION_TYPE_PREARRANGED = 3, SESSION_TYPE_CHAT = 4 };

enum mcpt_type {
    FLOOR_REQUEST = 0,
    FLOOR_GRANTED = 1,
    FLOOR_TAKEN = 2,
    FLOOR_DENY = 3,
    FLOOR_RELEASE = 4,
    FLOOR_IDLE = 5,
    FLOOR_REVOKE = 6,
    FLOOR_REVOKE_REQUEST = 7,
    FLOOR_QUEUE_POSITION_REQUEST = 8,
    FLOOR_QUEUE_POSITION_INFO = 9,
    FLOOR_ACK = 10,
    FLOOR_MEDIA_FLOW_CONTROL = 11,
    FLOOR_QUEUED_REQUESTS = 14,
    FLOOR_RELEASE_MULTI_TALKER = 15,
};

/* ---- MONP (TS 24.379 15) ---- */

enum monp_type {
    MONP_PROBE = 1,
    MONP_ANNOUNCEMENT,
    MONP_ACCEPT,
    MONP_EMERGENCY_END,
    MONP_IMMINENT_PERIL_END,
    MONP_BROADCAST,
    MONP_BROADCAST_END,
    MONP_PRIVATE_SETUP,
    MONP_PRIVATE_RINGING,
    MONP_PRIVATE_ACCEPT,
    MONP_PRIVATE_REJECT,
    MONP_PRIVATE_RELEASE,
    MONP_PRIVATE_RELEASE_ACK,
    MONP_PRIVATE_ACCEPT_ACK,
    MONP_PRIVATE_CANCEL,
    MONP_PRIVATE_CANCEL_ACK,
    MONP_ALERT,
    MONP_ALERT_ACK,
    MONP_ALERT_CANCEL,
    MONP_ALERT_CANCEL_ACK,
    MONP_MCDATA,
    MONP_MCVIDEO,
};

enum monp_call_type {
    CALL_BASIC = 1,
    CALL_BROADCAST,
    CALL_EMERGENCY,
    CALL_IMMINENT_PERIL,
    CALL_PRIVATE,
    CALL_EMERGENCY_PRIVATE,
};

enum option_format { T, TV, TV16, TLV_E, NIBBLE };

struct option {
    uint8_t iei, decimal_iei;
    enum option_format format;
    struct part parts[3];
};

struct monp_layout {
    uint8_t type;
    const char *name, *clause;
    const struct part *parts;
    const struct part *nist_parts; /* where NIST's order differs */
    const struct option *options;  /* ends with IEI 0 */
};

extern const struct monp_layout monp_messages[]; /* ends with a NULL name */

const struct monp_layout *monp_layout_find(const struct monp_layout *layouts, unsigned type);

struct monp_twin {
    uint8_t type;
    enum monp_type like;
    const char *name;
};

/* A message type whose second octet is the type of another service's message. */
struct monp_carrier {
    uint8_t type;
    const char *name;
    uint8_t type_mask;
    const struct monp_layout *messages;
    const struct monp_twin *twins; /* ends with a NULL name */
};

extern const struct monp_carrier monp_carriers[]; /* ends with a NULL name */

const struct monp_carrier *monp_carrier_find(unsigned type);
