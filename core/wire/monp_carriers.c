/* What MONP carries for the other services: MCData (TS 24.282 15.1) and MCVideo (TS 24.281 17.1). A row
 * without parts has an unconfirmed body, which stays raw. */
#include "wire/layout.h"

// clang-format off
#define PARTS(...) ((const struct part[]){__VA_ARGS__, {0}})
#define DATA  "TS 24.282 15.1"
#define VIDEO "TS 24.281 17.1"

static const struct option sds_options[] = {
    {0x21, 0, TV16,   {PART(IN_REPLY_TO, UUID)}},
    {0x22, 0, TV,     {PART(APPLICATION_ID, U8)}},
    {0x51, 0, TLV_E,  {PART(SENDER, REST)}},
    {0x53, 0, TLV_E,  {PART(METADATA, REST)}},
    {0x78, 0, TLV_E,  {PART(CONTENT_TYPE, U8), PART(PAYLOAD, CONTENT)}},
    {0x7a, 0, TLV_E,  {PART(PROTECTED_PAYLOAD, REST)}},
    {0x7b, 0, TLV_E,  {PART(GROUP_ID, REST)}},
    {0x7c, 0, TLV_E,  {PART(RECIPIENT, REST)}},
    {0x7d, 0, TLV_E,  {{0, SPARE8}, PART(EXTENDED_APPLICATION, REST)}},
    {0x7e, 0, TLV_E,  {PART(LOCATION, REST)}},
    {0x7f, 0, TLV_E,  {PART(ORGANIZATION, REST)}},
    {0x80, 0, NIBBLE, {PART(DISPOSITION_REQUEST, LOW_NIBBLE)}},
    {0},
};

static const struct monp_layout data_messages[] = {
    {1,  "SDS SIGNALLING PAYLOAD",             DATA, NULL, NULL, NULL},
    {2,  "FD SIGNALLING PAYLOAD",              DATA, NULL, NULL, NULL},
    {3,  "DATA PAYLOAD",                       DATA, NULL, NULL, NULL},
    {5,  "SDS NOTIFICATION",                   DATA, NULL, NULL, NULL},
    {6,  "FD NOTIFICATION",                    DATA, NULL, NULL, NULL},
    {7,  "SDS OFF-NETWORK MESSAGE",            DATA,
        PARTS(PART(SENT_TIME, SECONDS40), PART(PAYLOAD_COUNT, U8), PART(CONVERSATION_ID, UUID), PART(MESSAGE_ID, UUID),
              PART(SENDER, LV_E)), NULL, sds_options},
    {8,  "SDS OFF-NETWORK NOTIFICATION",       DATA,
        PARTS(PART(NOTIFICATION, U8), PART(SENT_TIME, SECONDS40), PART(CONVERSATION_ID, UUID), PART(MESSAGE_ID, UUID),
              PART(SENDER, OPTIONAL_LV_E)), NULL, sds_options},
    {9,  "FD NETWORK NOTIFICATION",            DATA, NULL, NULL, NULL},
    {10, "COMMUNICATION RELEASE",              DATA, NULL, NULL, NULL},
    {11, "DEFERRED LIST ACCESS REQUEST",       DATA, NULL, NULL, NULL},
    {12, "DEFERRED LIST ACCESS RESPONSE",      DATA, NULL, NULL, NULL},
    {13, "FD HTTP TERMINATION",                DATA, NULL, NULL, NULL},
    {17, "MCDATA EMERGENCY ALERT",             DATA, NULL, NULL, NULL},
    {18, "MCDATA EMERGENCY ALERT ACK",         DATA, NULL, NULL, NULL},
    {19, "MCDATA EMERGENCY ALERT CANCEL",      DATA, NULL, NULL, NULL},
    {20, "MCDATA EMERGENCY ALERT CANCEL ACK",  DATA, NULL, NULL, NULL},
    {0},
};

static const struct option notify_options[] = {
    {0x20, 0, TV,    {PART(REASON, U8)}},
    {0x7a, 0, TLV_E, {PART(CALLEE, REST)}},
    {0x7b, 0, TLV_E, {PART(GROUP_ID, REST)}},
    {0},
};

#define PUSH PART(CALL_ID, U16), PART(SENDER, LV_E), PART(ORIGINATOR, LV_E)

static const struct monp_layout video_messages[] = {
    {147, "PRIVATE REMOTE VIDEO PUSH REQUEST", VIDEO, PARTS(PUSH, PART(RECIPIENT, LV_E)), NULL, NULL},
    {148, "GROUP REMOTE VIDEO PUSH REQUEST",   VIDEO, PARTS(PUSH, PART(GROUP_ID, LV_E)), NULL, NULL},
    {149, "VIDEO PUSH TRYING RESPONSE",        VIDEO, PARTS(PART(CALL_ID, U16)), NULL, NULL},
    {150, "NOTIFY VIDEO PUSH",                 VIDEO,
        PARTS(PART(CALL_ID, U16), PART(PUSH_RESULT, U8), PART(SENDER, LV_E), PART(RECIPIENT, LV_E)), NULL, notify_options},
    {0},
};

/* These have the body and the procedures of an MCPTT message. */
static const struct monp_twin video_twins[] = {
    {129, MONP_PROBE,               "MCVIDEO GROUP CALL PROBE"},
    {130, MONP_ANNOUNCEMENT,        "MCVIDEO GROUP CALL ANNOUNCEMENT"},
    {131, MONP_ACCEPT,              "MCVIDEO GROUP CALL ACCEPT"},
    {132, MONP_EMERGENCY_END,       "MCVIDEO GROUP CALL EMERGENCY END"},
    {133, MONP_IMMINENT_PERIL_END,  "MCVIDEO GROUP CALL IMMINENT PERIL END"},
    {134, MONP_BROADCAST,           "MCVIDEO GROUP CALL BROADCAST"},
    {135, MONP_BROADCAST_END,       "MCVIDEO GROUP CALL BROADCAST END"},
    {136, MONP_PRIVATE_SETUP,       "MCVIDEO PRIVATE CALL SETUP REQUEST"},
    {137, MONP_PRIVATE_RINGING,     "MCVIDEO PRIVATE CALL RINGING"},
    {138, MONP_PRIVATE_ACCEPT,      "MCVIDEO PRIVATE CALL ACCEPT"},
    {139, MONP_PRIVATE_REJECT,      "MCVIDEO PRIVATE CALL REJECT"},
    {140, MONP_PRIVATE_RELEASE,     "MCVIDEO PRIVATE CALL RELEASE"},
    {141, MONP_PRIVATE_RELEASE_ACK, "MCVIDEO PRIVATE CALL RELEASE ACK"},
    {142, MONP_PRIVATE_ACCEPT_ACK,  "MCVIDEO PRIVATE CALL ACCEPT ACK"},
    {143, MONP_ALERT,               "MCVIDEO GROUP EMERGENCY ALERT"},
    {144, MONP_ALERT_ACK,           "MCVIDEO GROUP EMERGENCY ALERT ACK"},
    {145, MONP_ALERT_CANCEL,        "MCVIDEO GROUP EMERGENCY ALERT CANCEL"},
    {146, MONP_ALERT_CANCEL_ACK,    "MCVIDEO GROUP EMERGENCY ALERT CANCEL ACK"},
    {0},
};

const struct monp_carrier monp_carriers[] = {
    {MONP_MCDATA,  "MCDATA MESSAGE CARRIER",  0x3f, data_messages,  NULL},
    {MONP_MCVIDEO, "MCVIDEO MESSAGE CARRIER", 0xff, video_messages, video_twins},
    {0},
};
// clang-format on

const struct monp_carrier *monp_carrier_find(unsigned type)
{
    for (const struct monp_carrier *carrier = monp_carriers; carrier->name; carrier++)
        if (carrier->type == type)
            return carrier;
    return NULL;
}
