/* Floor control (TS 24.380 8.2). Which fields a message must have differs by release and between on- and
 * off-network, so none is demanded. */
#include "wire/layout.h"

#define MESSAGES "TS 24.380 8.2.2"
#define FIELDS "TS 24.380 8.2.3"

// clang-format off
static const struct control_layout messages[SUBTYPE_COUNT] = {
    [FLOOR_REQUEST]                = {"Floor Request",                MESSAGES, false, NO_ID, ANY_ID, NULL},
    [FLOOR_GRANTED]                = {"Floor Granted",                MESSAGES, true,  NO_ID, ANY_ID, NULL},
    [FLOOR_TAKEN]                  = {"Floor Taken",                  MESSAGES, true,  NO_ID, ANY_ID, NULL},
    [FLOOR_DENY]                   = {"Floor Deny",                   MESSAGES, true,  NO_ID, ANY_ID, deny_causes},
    [FLOOR_RELEASE]                = {"Floor Release",                MESSAGES, true,  NO_ID, ANY_ID, NULL},
    [FLOOR_IDLE]                   = {"Floor Idle",                   MESSAGES, true,  NO_ID, ANY_ID, NULL},
    [FLOOR_REVOKE]                 = {"Floor Revoke",                 MESSAGES, false, NO_ID, ANY_ID, revoke_causes},
    [FLOOR_REVOKE_REQUEST]         = {"Floor Revoke Request",         MESSAGES, false, NO_ID, ANY_ID, NULL},
    [FLOOR_QUEUE_POSITION_REQUEST] = {"Floor Queue Position Request", MESSAGES, false, NO_ID, ANY_ID, NULL},
    [FLOOR_QUEUE_POSITION_INFO]    = {"Floor Queue Position Info",    MESSAGES, true,  NO_ID, ANY_ID, NULL},
    [FLOOR_ACK]                    = {"Floor Ack",                    MESSAGES, false, NO_ID, ANY_ID, NULL},
    [FLOOR_MEDIA_FLOW_CONTROL]     = {"Unicast Media Flow Control",   MESSAGES, true,  NO_ID, ANY_ID, NULL},
    [FLOOR_QUEUED_REQUESTS]        = {"Queued Floor Requests",        MESSAGES, true,  NO_ID, ANY_ID, NULL},
    [FLOOR_RELEASE_MULTI_TALKER]   = {"Floor Release Multi Talker",   MESSAGES, false, NO_ID, ANY_ID, NULL},
};

static const struct element elements[] = {
    {0,  102, "Floor Priority",                  FIELDS, {PART(PRIORITY, U8), {0, SPARE8}}},
    {1,  103, "Duration",                        FIELDS, {PART(DURATION, U16)}},
    {2,  104, "Reject Cause",                    FIELDS, {PART(REJECT_CAUSE, U16), PART(REJECT_PHRASE, OPTIONAL_REST)}},
    {3,  105, "Queue Info",                      FIELDS, {PART(QUEUE_POSITION, U8), PART(QUEUE_PRIORITY, U8)}},
    {4,  106, "Granted Party's Identity",        FIELDS, {PART(GRANTED_PARTY, IDENTITY)}},
    {5,  108, "Permission to Request the Floor", FIELDS, {PART(PERMISSION, U16)}},
    {6,  109, "User ID",                         FIELDS, {PART(USER_ID, IDENTITY)}},
    {7,  110, "Queue Size",                      FIELDS, {PART(QUEUE_SIZE, U16)}},
    {8,  111, "Message Sequence Number",         FIELDS, {PART(SEQUENCE_NUMBER, U16)}},
    {9,  112, "Queued User ID",                  FIELDS, {PART(QUEUED_USER, IDENTITY)}},
    {10, 113, "Source",                          FIELDS, {PART(SOURCE, U16)}},
    {11, 114, "Track Info",                      FIELDS, {PART(QUEUEING_CAPABILITY, U8), PART(PARTICIPANT_TYPE, TRACK_INFO)}},
    {12, 115, "Message Type",                    FIELDS, {PART(ACKNOWLEDGED_TYPE, U8), {0, SPARE8}}},
    {13, 116, "Floor Indicator",                 FIELDS, {PART(INDICATOR, U16)}},
    {14, 0,   "SSRC",                            FIELDS, {PART(AUDIO_SSRC, U32), {0, SPARE16}}},
    {15, 0,   "List of Granted Users",           FIELDS, {PART(GRANTED_USER, IDENTITY_LIST)}},
    {16, 0,   "List of SSRCs",                   FIELDS, {PART(GRANTED_SSRC, SSRC_LIST)}},
    {17, 0,   "Functional Alias",                FIELDS, {PART(FUNCTIONAL_ALIAS, REST)}},
    {18, 0,   "List of Functional Aliases",      FIELDS, {PART(FUNCTIONAL_ALIAS, IDENTITY_LIST)}},
    {19, 0,   "Location",                        FIELDS, {PART(LOCATION, LOCATION)}},
    {20, 0,   "List of Locations",               FIELDS, {PART(LOCATION, LOCATION_LIST)}},
    {21, 0,   "Queued Floor Requests Purpose",   FIELDS, {PART(QUEUE_PURPOSE, U16)}},
    {22, 0,   "List of Queued Users",            FIELDS, {PART(QUEUED_USER, IDENTITY_LIST)}},
    {23, 0,   "Response State",                  FIELDS, {PART(RESPONSE_STATE, U16)}},
    {24, 0,   "Media Flow Control Indicator",    FIELDS, {PART(MEDIA_FLOW, TOP_BIT)}},
    {25, 0,   "Floor Revoke Request User ID",    FIELDS, {PART(REVOKE_USER, REST)}},
    {0},
};
// clang-format on

const struct application mcpt_application = {"MCPT", MCPTT_MCPT, true, messages, ELEMENTS(elements)};
