/* MCVideo transmission control (TS 24.581 9.2): MCV0 to the server, MCV1 from it, MCV2 either way. */
#include "wire/layout.h"

#define FIELDS "TS 24.581 9.2.3"
#define MESSAGE(name, causes)                                                                                \
    {                                                                                                        \
        name, "TS 24.581 9.2.2", true, NO_ID, ANY_ID, causes                                                 \
    }

// clang-format off
static const struct control_layout mcv0_messages[SUBTYPE_COUNT] = {
    [0]  = MESSAGE("Transmission Request", NULL),
    [2]  = MESSAGE("Transmission Release", NULL),
    [3]  = MESSAGE("Queue Position Request", NULL),
    [4]  = MESSAGE("Receive Media Request", NULL),
    [5]  = MESSAGE("Transmission Cancel Request", NULL),
    [7]  = MESSAGE("Remote Transmission Request", NULL),
    [8]  = MESSAGE("Remote Transmission Cancel Request", NULL),
};

static const struct control_layout mcv1_messages[SUBTYPE_COUNT] = {
    [0]  = MESSAGE("Transmission Granted", NULL),
    [1]  = MESSAGE("Transmission Rejected", video_reject_causes),
    [2]  = MESSAGE("Transmission Arbitration Taken", NULL),
    [3]  = MESSAGE("Transmission Arbitration Release", NULL),
    [4]  = MESSAGE("Transmission Revoked", video_revoke_causes),
    [5]  = MESSAGE("Queue Position Info", NULL),
    [6]  = MESSAGE("Media Transmission Notification", NULL),
    [7]  = MESSAGE("Receive Media Response", NULL),
    [8]  = MESSAGE("Media Reception Notification", NULL),
    [9]  = MESSAGE("Transmission Cancel Response", NULL),
    [10] = MESSAGE("Transmission Cancel Request Notify", NULL),
    [11] = MESSAGE("Remote Transmission Response", NULL),
    [12] = MESSAGE("Remote Transmission Cancel Response", NULL),
    [13] = MESSAGE("Media Reception Override Notification", NULL),
    [14] = MESSAGE("Transmission End Notify", NULL),
    [15] = MESSAGE("Transmission Idle", NULL),
};

static const struct control_layout mcv2_messages[SUBTYPE_COUNT] = {
    [0]  = MESSAGE("Transmission End Request", NULL),
    [1]  = MESSAGE("Transmission End Response", NULL),
    [2]  = MESSAGE("Media Reception End Request", NULL),
    [3]  = MESSAGE("Media Reception End Response", NULL),
    [4]  = MESSAGE("Transmission Control Ack", NULL),
};

static const struct element elements[] = {
    {0,  0, "Transmission Priority",       FIELDS, {PART(PRIORITY, U8), {0, SPARE8}}},
    {1,  0, "Duration",                    FIELDS, {PART(DURATION, U16)}},
    {2,  0, "Reject Cause",                FIELDS, {PART(REJECT_CAUSE, U16), PART(REJECT_PHRASE, OPTIONAL_REST)}},
    {3,  0, "Queue Info",                  FIELDS, {PART(QUEUE_POSITION, U8), PART(QUEUE_PRIORITY, U8)}},
    {4,  0, "Granted Party's Identity",    FIELDS, {PART(GRANTED_PARTY, REST)}},
    {5,  0, "Permission to Request",       FIELDS, {PART(PERMISSION, U16)}},
    {6,  0, "User ID",                     FIELDS, {PART(USER_ID, REST)}},
    {7,  0, "Queue Size",                  FIELDS, {PART(QUEUE_SIZE, U16)}},
    {8,  0, "Message Sequence Number",     FIELDS, {PART(SEQUENCE_NUMBER, U16)}},
    {9,  0, "Queued User ID",              FIELDS, {PART(QUEUED_USER, REST)}},
    {10, 0, "Source",                      FIELDS, {PART(SOURCE, U16)}},
    {11, 0, "Track Info",                  FIELDS, {PART(QUEUEING_CAPABILITY, U8), PART(PARTICIPANT_TYPE, TRACK_INFO)}},
    {12, 0, "Message Type",                FIELDS, {PART(ACKNOWLEDGED_TYPE, U8), {0, SPARE8}}},
    {13, 0, "Transmission Indicator",      FIELDS, {PART(INDICATOR, U16)}},
    {14, 0, "SSRC",                        FIELDS, {PART(AUDIO_SSRC, U32), {0, SPARE16}}},
    {15, 0, "Result",                      FIELDS, {PART(RESULT, U16)}},
    {16, 0, "Message Name",                FIELDS, {PART(ACKNOWLEDGED_NAME, NAME4)}},
    {17, 0, "Overriding ID",               FIELDS, {PART(OVERRIDING_USER, REST)}},
    {18, 0, "Overridden ID",               FIELDS, {PART(OVERRIDDEN_USER, REST)}},
    {19, 0, "Reception Priority",          FIELDS, {PART(RECEPTION_PRIORITY, U8), {0, SPARE8}}},
    {20, 0, "MCVideo Group Identity",      FIELDS, {PART(GROUP_ID, REST)}},
    {21, 0, "Functional Alias",            FIELDS, {PART(FUNCTIONAL_ALIAS, REST)}},
    {22, 0, "Reception Mode",              FIELDS, {PART(UNKNOWN, REST)}},
    /* Printed as 24 in decimal and 23 in binary. */
    {23, 0, "Video SSRC",                  FIELDS, {PART(VIDEO_SSRC, U32), {0, SPARE16}}},
    {24, 0, "Video SSRC",                  FIELDS, {PART(VIDEO_SSRC, U32), {0, SPARE16}}},
    {0},
};
// clang-format on

const struct application mcv0_application = {"MCV0", MCPTT_MCV, true, mcv0_messages, ELEMENTS(elements)};
const struct application mcv1_application = {"MCV1", MCPTT_MCV, true, mcv1_messages, ELEMENTS(elements)};
const struct application mcv2_application = {"MCV2", MCPTT_MCV, true, mcv2_messages, ELEMENTS(elements)};
