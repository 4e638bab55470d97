/* The MCPTT off-network messages (TS 24.379 15.1). */
#include "wire/layout.h"

// clang-format off
#define PARTS(...) ((const struct part[]){__VA_ARGS__, {0}})
#define CALL_ID     PART(CALL_ID, U16)
#define CALL_TYPE   PART(CALL_TYPE, U8)
#define REFRESH     PART(REFRESH_INTERVAL, U16)
#define START       PART(START_TIME, SECONDS40)
#define LAST_CHANGE PART(LAST_CHANGE_TIME, SECONDS40)
#define SDP         PART(SDP, LV_E)
#define GROUP       PART(GROUP_ID, IDENTITY_LV_E)
#define ORIGINATOR  PART(ORIGINATOR, IDENTITY_LV_E)
#define LAST_USER   PART(LAST_CHANGE_USER, IDENTITY_LV_E)
#define SENDER      PART(SENDER, IDENTITY_LV_E)
#define CALLER      PART(CALLER, IDENTITY_LV_E)
#define CALLEE      PART(CALLEE, IDENTITY_LV_E)

/* The specification prints these IEIs as 80, 81 and 78. Implementations differ on the base. */
static const struct option flags[] = {
    {0x80, 80, T, {PART(CONFIRM_MODE, PRESENT)}},
    {0x81, 81, T, {PART(PROBE_RESPONSE, PRESENT)}},
    {0},
};
static const struct option location[] = {{0x78, 78, TLV_E, {PART(LOCATION, REST)}}, {0}};

static const struct part type_end[]      = {CALL_ID, LAST_CHANGE, LAST_USER, GROUP, ORIGINATOR, {0}};
static const struct part nist_type_end[] = {CALL_ID, GROUP, LAST_CHANGE, LAST_USER, ORIGINATOR, {0}};
static const struct part private_call[]  = {CALL_ID, CALLER, CALLEE, {0}};
static const struct part alert_answer[]  = {GROUP, ORIGINATOR, SENDER, {0}};

#define CLAUSE "TS 24.379 15.1"

const struct monp_layout monp_messages[] = {
    {MONP_PROBE,               "GROUP CALL PROBE",                  CLAUSE ".2", PARTS(GROUP), NULL, NULL},
    {MONP_ANNOUNCEMENT,        "GROUP CALL ANNOUNCEMENT",           CLAUSE ".3",
        PARTS(CALL_ID, CALL_TYPE, REFRESH, START, LAST_CHANGE, GROUP, SDP, ORIGINATOR, LAST_USER),
        PARTS(CALL_ID, CALL_TYPE, REFRESH, GROUP, SDP, ORIGINATOR, START, LAST_CHANGE, LAST_USER), flags},
    {MONP_ACCEPT,              "GROUP CALL ACCEPT",                 CLAUSE, PARTS(CALL_ID, CALL_TYPE, GROUP, SENDER), NULL, NULL},
    {MONP_EMERGENCY_END,       "GROUP CALL EMERGENCY END",          CLAUSE, type_end, nist_type_end, NULL},
    {MONP_IMMINENT_PERIL_END,  "GROUP CALL IMMINENT PERIL END",     CLAUSE, type_end, nist_type_end, NULL},
    {MONP_BROADCAST,           "GROUP CALL BROADCAST",              CLAUSE, PARTS(CALL_ID, CALL_TYPE, ORIGINATOR, GROUP, SDP), NULL, NULL},
    {MONP_BROADCAST_END,       "GROUP CALL BROADCAST END",          CLAUSE, PARTS(CALL_ID, GROUP, ORIGINATOR), NULL, NULL},
    {MONP_PRIVATE_SETUP,       "PRIVATE CALL SETUP REQUEST",        CLAUSE,
        PARTS(CALL_ID, PART(COMMENCEMENT_MODE, U8), CALL_TYPE, CALLER, CALLEE, SDP), NULL, location},
    {MONP_PRIVATE_RINGING,     "PRIVATE CALL RINGING",              CLAUSE, private_call, NULL, NULL},
    {MONP_PRIVATE_ACCEPT,      "PRIVATE CALL ACCEPT",               CLAUSE, PARTS(CALL_ID, CALLER, CALLEE, SDP), NULL, NULL},
    {MONP_PRIVATE_REJECT,      "PRIVATE CALL REJECT",               CLAUSE, PARTS(CALL_ID, PART(REASON, U8), CALLER, CALLEE), NULL, NULL},
    {MONP_PRIVATE_RELEASE,     "PRIVATE CALL RELEASE",              CLAUSE, private_call, NULL, NULL},
    {MONP_PRIVATE_RELEASE_ACK, "PRIVATE CALL RELEASE ACK",          CLAUSE, private_call, NULL, NULL},
    {MONP_PRIVATE_ACCEPT_ACK,  "PRIVATE CALL ACCEPT ACK",           CLAUSE, private_call, NULL, NULL},
    {MONP_PRIVATE_CANCEL,      "PRIVATE EMERGENCY CALL CANCEL",     CLAUSE, private_call, NULL, NULL},
    {MONP_PRIVATE_CANCEL_ACK,  "PRIVATE EMERGENCY CALL CANCEL ACK", CLAUSE, private_call, NULL, NULL},
    {MONP_ALERT,               "GROUP EMERGENCY ALERT",             CLAUSE, PARTS(GROUP, ORIGINATOR, PART(ORGANIZATION, LV_E)), NULL, location},
    {MONP_ALERT_ACK,           "GROUP EMERGENCY ALERT ACK",         CLAUSE, alert_answer, NULL, NULL},
    {MONP_ALERT_CANCEL,        "GROUP EMERGENCY ALERT CANCEL",      CLAUSE, alert_answer, NULL, NULL},
    {MONP_ALERT_CANCEL_ACK,    "GROUP EMERGENCY ALERT CANCEL ACK",  CLAUSE, alert_answer, NULL, NULL},
    {0},
};
// clang-format on

const struct monp_layout *monp_layout_find(const struct monp_layout *layouts, unsigned type)
{
    for (; layouts->name; layouts++)
        if (layouts->type == type)
            return layouts;
    return NULL;
}
