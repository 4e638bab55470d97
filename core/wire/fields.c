/* The field table and the names of values. */
#include "wire/layout.h"

// clang-format off
const struct mcptt_protocol_type mcptt_protocols[MCPTT_PROTOCOL_COUNT] = {
    [MCPTT_MCPC] = {"mcpc", "MCPC", "MCPTT Pre-established Session Call Control", .in_wireshark = false},
    [MCPTT_MCPT] = {"mcpt", "MCPT", "MCPTT Floor Control", .in_wireshark = false},
    [MCPTT_MONP] = {"monp", "MONP", "MCPTT Off-Network Protocol", .in_wireshark = false},
    [MCPTT_SIP]  = {"sip",  "SIP",  "Session Initiation Protocol", .in_wireshark = true},
    [MCPTT_MCMC] = {"mcmc", "MCMC", "MCPTT MBMS Subchannel Control", .in_wireshark = false, .neighbour = true},
    [MCPTT_MCCP] = {"mccp", "MCCP", "MCPTT MBMS Subchannel Control of TS 24.380 V13.2.0", .in_wireshark = true, .neighbour = true},
    [MCPTT_MCV]  = {"mcv",  "MCV",  "MCVideo Transmission Control", .in_wireshark = false, .neighbour = true},
};

const struct mcptt_dialect_type mcptt_dialects[MCPTT_DIALECT_COUNT] = {
    [MCPTT_DIALECT_AUTO]        = {"auto",        "whichever fits the whole message, the published form first", .can_be_set = true},
    [MCPTT_DIALECT_PUBLISHED]   = {"published",   "the published form", .can_be_set = true},
    [MCPTT_DIALECT_DRAFT]       = {"draft",       "the padding of TS 24.380 0.3.1, which rounds up the string and not the field", .can_be_set = true},
    [MCPTT_DIALECT_UNPADDED]    = {"unpadded",    "fields without padding, which is left to the end of the packet", .can_be_set = true},
    [MCPTT_DIALECT_NIST]        = {"nist",        "the form of NIST's ns-3 model, with numbers for identities", .can_be_set = true},
    [MCPTT_DIALECT_OLD_IDS]     = {"old-ids",     "the field IDs from 102 used before TS 24.380 V13.3.0", .can_be_set = false},
    [MCPTT_DIALECT_DECIMAL_IEI] = {"decimal-iei", "IEIs read as decimal: 0x50, 0x51 and 0x4E for 0x80, 0x81 and 0x78", .can_be_set = false},
};

#define VALUES(name, ...) const struct mcptt_value_name name[] = {__VA_ARGS__, {0, NULL}}

static VALUES(session_types, {0, "no session type"}, {1, "private"}, {3, "prearranged"}, {4, "chat"});
static VALUES(control_channels, {0, "no floor control"});
static VALUES(answer_states, {0, "unconfirmed"}, {1, "confirmed"});
static VALUES(reason_codes,
    {0, "Accepted"},
    {1, "Busy"},
    {2, "Not Accepted"},
    {3, "MIKEY-SAKKE authentication failed"},
    {4, "Integrity check failed"},
    {5, "XML decryption failed"});
static VALUES(reason_causes,
    {0, "busy"},
    {1, "MIKEY-SAKKE authentication failed"},
    {2, "integrity check failed"},
    {3, "XML decryption failed"},
    {4, "inactivity timer expired"},
    {5, "one participant or none left"},
    {6, "too few affiliated members present"},
    {7, "group call timer expired"},
    {8, "private call reached its maximum duration"},
    {9, "bearer failed, call ended"},
    {10, "bearer failed, call goes on"});
VALUES(refusal_causes,
    {1, "MIKEY-SAKKE authentication failed"},
    {2, "integrity check failed"},
    {3, "XML decryption failed"},
    {4, "busy on GSM call"});
VALUES(deny_causes,
    {1, "another client has the floor"},
    {2, "server error"},
    {3, "only one participant"},
    {4, "retry-after timer running"},
    {5, "receive only"},
    {6, "no resources"},
    {7, "queue full"},
    {255, "other reason"});
VALUES(revoke_causes,
    {1, "only one client"},
    {2, "talk burst too long"},
    {3, "no permission to send"},
    {4, "pre-empted"},
    {6, "no resources"},
    {7, "revoked by another client"},
    {255, "other reason"});
static VALUES(queue_positions, {254, "not queued"}, {255, "unknown"});
static VALUES(permissions, {0, "not permitted"}, {1, "permitted"});
static VALUES(sources, {0, "participant"}, {1, "participating function"}, {2, "controlling function"},
    {3, "non-controlling function"});
static VALUES(indicators,
    {0x8000, "normal"}, {0x4000, "broadcast"}, {0x2000, "system"}, {0x1000, "emergency"},
    {0x0800, "imminent peril"}, {0x0400, "queueing supported"}, {0x0200, "dual floor"},
    {0x0100, "temporary group"}, {0x0080, "multi-talker"});
static VALUES(location_types,
    {0, "not provided"}, {1, "ECGI"}, {2, "tracking area"}, {3, "PLMN"}, {4, "MBMS service area"},
    {5, "MBSFN area"}, {6, "latitude and longitude"}, {7, "altitude"});
static VALUES(queue_purposes, {0, "cancel request"}, {1, "cancel result"}, {2, "cancel notification"});
static VALUES(response_states, {0, "cancelled"}, {2, "queue empty"}, {3, "no such request"}, {5, "partly cancelled"});
static VALUES(media_flows, {0, "stop"}, {1, "resume"});
static VALUES(call_types,
    {1, "basic group call"}, {2, "broadcast group call"}, {3, "emergency group call"},
    {4, "imminent peril group call"}, {5, "private call"}, {6, "emergency private call"});
static VALUES(commencement_modes, {0, "automatic"}, {1, "manual"});
static VALUES(reasons,
    {0, "reject"}, {1, "media failure"}, {2, "busy"}, {3, "end-to-end security context failure"}, {4, "failed"});
VALUES(video_reject_causes,
    {1, "transmission limit reached"}, {2, "server error"}, {3, "only one participant"},
    {4, "retry-after timer running"}, {5, "receive only"}, {6, "no resources"}, {255, "other reason"});
VALUES(video_revoke_causes,
    {1, "only one client"}, {2, "media burst too long"}, {3, "no permission to send"}, {4, "pre-empted"},
    {5, "terminate the RTP stream"}, {6, "no resources"}, {7, "queue the transmission"},
    {8, "no receiving participant"}, {255, "other reason"});
static VALUES(key_purposes, {0, "GMK"}, {1, "PCK"}, {2, "CSK"}, {3, "SPK"}, {4, "MKFC"}, {5, "MSCCK"}, {6, "MuSiK"});
static VALUES(push_results, {0, "success"}, {1, "failure"});
static VALUES(dispositions, {1, "delivery"}, {2, "read"}, {3, "delivery and read"});
static VALUES(notifications,
    {1, "undelivered"}, {2, "delivered"}, {3, "read"}, {4, "delivered and read"}, {5, "prevented by system"});
static VALUES(content_types,
    {1, "text"}, {2, "binary"}, {3, "hyperlinks"}, {4, "file URL"}, {5, "location"}, {6, "enhanced status"},
    {7, "interworking"}, {8, "altitude"}, {9, "location timestamp"}, {10, "coded text"});
// clang-format on

enum {
    MCPC = 1 << MCPTT_MCPC,
    MCPT = 1 << MCPTT_MCPT,
    MONP = 1 << MCPTT_MONP,
    SIP = 1 << MCPTT_SIP,
    MBMS = 1 << MCPTT_MCMC | 1 << MCPTT_MCCP,
    MCV = 1 << MCPTT_MCV,
    FLOOR = MCPT | MCV,
    CONTROL = MCPC | FLOOR | MBMS,
};

const struct mcptt_field_type mcptt_fields[MCPTT_FIELD_COUNT] = {
#define FIELD(id, key, name, format, values, brief, protocols)                                               \
    {key, name, values, brief, MCPTT_FORMAT_##format, protocols},
#include "mcptt/fields.def"
};

const char *mcptt_message_name(enum mcptt_protocol protocol, unsigned type)
{
    if (protocol == MCPTT_MONP) {
        const struct monp_layout *layout = monp_layout_find(monp_messages, type);
        const struct monp_carrier *carrier = monp_carrier_find(type);
        if (carrier)
            return carrier->name;
        return layout ? layout->name : NULL;
    }
    for (const struct application *const *application = applications; *application; application++)
        if ((*application)->protocol == protocol && protocol != MCPTT_MCV && type < SUBTYPE_COUNT)
            return (*application)->messages[type].name;
    return NULL;
}
