/* Octets to messages: a flat list of fields, each with its offset and length. */
#pragma once

#include "mcptt/cursor.h"
#include "mcptt/finding.h"

#define MCPTT_MONP_PORT 8809
#define MCPTT_RTCP_PADDING_BIT 0x20
#define MCPTT_MAX_FIELDS 160
#define MCPTT_MAX_DEFECTS 6
#define MCPTT_MAX_SIP_MESSAGE ((size_t)256 * 1024)

enum mcptt_protocol {
    MCPTT_MCPC,
    MCPTT_MCPT,
    MCPTT_MONP,
    MCPTT_SIP,
    MCPTT_MCMC,
    MCPTT_MCCP,
    MCPTT_MCV,
    MCPTT_PROTOCOL_COUNT
};

struct mcptt_protocol_type {
    const char *key, *abbreviation, *name;
    bool in_wireshark; /* which decodes it well enough without the plugin */
    bool neighbour;    /* as in struct mcptt_message */
};

extern const struct mcptt_protocol_type mcptt_protocols[MCPTT_PROTOCOL_COUNT];

/* As a setting, MCPTT_DIALECT_AUTO detects and any other forces. */
enum mcptt_dialect {
    MCPTT_DIALECT_AUTO,
    MCPTT_DIALECT_PUBLISHED,
    MCPTT_DIALECT_DRAFT,
    MCPTT_DIALECT_UNPADDED,
    MCPTT_DIALECT_NIST,
    MCPTT_DIALECT_OLD_IDS,
    MCPTT_DIALECT_DECIMAL_IEI,
    MCPTT_DIALECT_COUNT
};

struct mcptt_dialect_type {
    const char *key, *description;
    bool can_be_set; /* the others are always understood, so never forced */
};

extern const struct mcptt_dialect_type mcptt_dialects[MCPTT_DIALECT_COUNT];

enum mcptt_field_id {
#define FIELD(id, key, name, format, values, brief, protocols) FIELD_##id,
#include "mcptt/fields.def"
#undef FIELD
    MCPTT_FIELD_COUNT
};

enum mcptt_format {
    MCPTT_FORMAT_ELEMENT, /* the envelope of the fields within its octets; the number is its ID or IEI */
    MCPTT_FORMAT_NUMBER,
    MCPTT_FORMAT_HEX,
    MCPTT_FORMAT_BITS, /* the value names are masks */
    MCPTT_FORMAT_FLAG,
    MCPTT_FORMAT_TIME,    /* the number is milliseconds since the epoch */
    MCPTT_FORMAT_DEGREES, /* the number is an int64_t of millionths */
    MCPTT_FORMAT_OCTETS,
    MCPTT_FORMAT_TEXT,
    MCPTT_FORMAT_USER,
    MCPTT_FORMAT_GROUP,
    MCPTT_FORMAT_SDP,
};

static inline bool mcptt_format_is_text(enum mcptt_format format)
{
    switch (format) {
    case MCPTT_FORMAT_TEXT:
    case MCPTT_FORMAT_USER:
    case MCPTT_FORMAT_GROUP:
    case MCPTT_FORMAT_SDP:
        return true;
    case MCPTT_FORMAT_ELEMENT:
    case MCPTT_FORMAT_NUMBER:
    case MCPTT_FORMAT_HEX:
    case MCPTT_FORMAT_BITS:
    case MCPTT_FORMAT_FLAG:
    case MCPTT_FORMAT_TIME:
    case MCPTT_FORMAT_DEGREES:
    case MCPTT_FORMAT_OCTETS:
        break;
    }
    return false;
}

struct mcptt_value_name {
    uint32_t value;
    const char *name; /* NULL ends a list */
};

struct mcptt_field_type {
    const char *key, *name;
    const struct mcptt_value_name *values;
    const char *brief;
    enum mcptt_format format;
    unsigned protocols; /* a bit for each enum mcptt_protocol */
};

extern const struct mcptt_field_type mcptt_fields[MCPTT_FIELD_COUNT];

struct mcptt_field {
    enum mcptt_field_id id;
    uint16_t offset, length; /* in the message; zero in SIP, which Wireshark lays out itself */
    uint64_t number;
    struct mcptt_span text; /* of text and octets; untrusted */
    const char *label;      /* the name of the number in this message, or NULL */
};

/* Something wrong or unknown in a message. The text holds nothing from the packet but numbers, and
 * names in letters, digits and hyphens. */
struct mcptt_defect {
    enum mcptt_finding_code code;
    enum mcptt_severity severity;
    uint16_t offset, length;
    const char *clause;
    char text[160];
};

struct mcptt_message {
    enum mcptt_protocol protocol;
    enum mcptt_dialect dialect;
    const char *name;
    unsigned type;  /* of an MCVideo call's message: that of its MCPTT twin */
    bool usable;    /* of a known type, with all that a receiver needs to act on it */
    bool neighbour; /* of MBMS, MCVideo or MCData, whose layouts are too unsure for more than a note */
    bool guessed;   /* encrypted, so that its protocol is a guess and its body unread */
    bool foreign;   /* named MCPT or MCPC, but very unlikely to be TS 24.380 in any dialect */
    bool conforms;  /* a defined field was read, and nothing misfits */
    const uint8_t *octets;
    size_t length;
    unsigned field_count, defect_count, scratch_used;
    struct mcptt_field fields[MCPTT_MAX_FIELDS];
    struct mcptt_defect defects[MCPTT_MAX_DEFECTS];
    char scratch[512]; /* text that is not in the packet as such */
};

/* Whether the octets start like an RTCP packet (RFC 5761 4). */
static inline bool mcptt_is_rtcp(const uint8_t *octets, size_t length)
{
    struct cursor header = cursor_over(octets, length);
    uint64_t version = cursor_peek(header, 0, 1) >> 6, type = cursor_peek(header, 1, 1);
    return length >= 4 && version == 2 && type >= 192 && type <= 223;
}

/* Whether they start like a STUN message, which may share a port with RTP and RTCP (RFC 5389 6). */
static inline bool mcptt_is_stun(const uint8_t *octets, size_t length)
{
    struct cursor header = cursor_over(octets, length);
    return cursor_peek(header, 0, 1) >> 6 == 0 && cursor_peek(header, 4, 4) == 0x2112a442;
}

/* Whether they start with an APP packet that mcptt_decode_control() knows. */
bool mcptt_is_control(const uint8_t *octets, size_t length);
/* Decodes the RTCP packet at the start of the octets and returns its length, or 0 if there is none.
 * `message->name` is NULL if it is not one of ours. `missing` counts octets that the capture cut. */
size_t mcptt_decode_control(const uint8_t *octets, size_t length, size_t missing, enum mcptt_dialect dialect,
                            struct mcptt_message *message);
void mcptt_decode_monp(const uint8_t *octets, size_t length, size_t missing, enum mcptt_dialect dialect,
                       struct mcptt_message *message);
/* Lists the fields of a MIKEY-SAKKE I_MESSAGE. False if the octets are none. */
bool mcptt_decode_i_message(const uint8_t *octets, size_t length, struct mcptt_message *message);

/* NULL if the protocol has no such message, or several of that number. */
const char *mcptt_message_name(enum mcptt_protocol protocol, unsigned type);

static inline const char *mcptt_value_name(const struct mcptt_value_name *values, uint64_t value)
{
    for (; values && values->name; values++)
        if (values->value == value)
            return values->name;
    return NULL;
}

/* The first such field, or NULL. */
static inline const struct mcptt_field *mcptt_field_find(const struct mcptt_field *fields, unsigned count,
                                                         enum mcptt_field_id id)
{
    for (const struct mcptt_field *field = fields, *end = fields + count; field < end; field++)
        if (field->id == id)
            return field;
    return NULL;
}

enum mcptt_sip_extent { MCPTT_SIP_NONE, MCPTT_SIP_PARTIAL, MCPTT_SIP_WHOLE };

/* Whether a SIP message starts at the first octet of a stream. `*size` is its length, or 0 until known. */
enum mcptt_sip_extent mcptt_sip_measure(const uint8_t *octets, size_t length, size_t *size);
/* The offset of the first SIP start line in a stream, or `length`. */
size_t mcptt_sip_seek(const uint8_t *octets, size_t length);
