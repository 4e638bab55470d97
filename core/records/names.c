/* The words that records use. */
#include "mcptt.h"

const struct mcptt_finding_type mcptt_findings[MCPTT_FINDING_COUNT] = {
#define FINDING(id, code, severity, clause, when, cause) {code, MCPTT_##severity, clause, when, cause},
#include "mcptt/findings.def"
};

const char *const mcptt_severities[MCPTT_SEVERITY_COUNT] = {
    [MCPTT_NOTE] = "note", [MCPTT_WARNING] = "warning", [MCPTT_ERROR] = "error"};

const char *const mcptt_session_kinds[MCPTT_SESSION_KIND_COUNT] = {
    [MCPTT_PRE_ESTABLISHED] = "pre-established", [MCPTT_ON_DEMAND] = "on-demand",
    [MCPTT_FLOOR_ONLY] = "floor-only",           [MCPTT_GROUP_CALL] = "group-call",
    [MCPTT_BROADCAST_CALL] = "broadcast-call",   [MCPTT_PRIVATE_CALL] = "private-call",
    [MCPTT_EMERGENCY_ALERT] = "emergency-alert",
};

const char *const mcptt_outcomes[MCPTT_OUTCOME_COUNT] = {
    [MCPTT_ONGOING] = "ongoing",     [MCPTT_COMPLETED] = "completed", [MCPTT_FAILED] = "failed",
    [MCPTT_CANCELLED] = "cancelled", [MCPTT_MERGED] = "merged",       [MCPTT_REPLACED] = "replaced",
    [MCPTT_UNKNOWN] = "unknown",
};

const char *const mcptt_priorities[MCPTT_PRIORITY_COUNT] = {
    [MCPTT_NORMAL] = "normal", [MCPTT_IMMINENT_PERIL] = "imminent-peril", [MCPTT_EMERGENCY] = "emergency"};

const char *const mcptt_roles[MCPTT_ROLE_COUNT] = {
    [MCPTT_ORIGINATOR] = "originator",
    [MCPTT_INVITEE] = "invited",
    [MCPTT_JOINER] = "joiner",
    [MCPTT_PARTICIPANT] = "participant",
    [MCPTT_BETWEEN_SERVERS] = "between-servers",
};

const char *const mcptt_speech_faults[MCPTT_SPEECH_FAULT_COUNT] = {[MCPTT_SPEECH_FINE] = "none",
                                                                   [MCPTT_SPEECH_LOSSY] = "speech-lossy",
                                                                   [MCPTT_SPEECH_MISSING] = "speech-missing"};

// clang-format off
const struct mcptt_measure_type mcptt_measures[MCPTT_MEASURE_COUNT] = {
    [MCPTT_SESSION_SETUP]          = {"session-setup",          "Session set-up",         0},
    [MCPTT_CONNECT_ACKNOWLEDGE]    = {"connect-acknowledge",    "Connect to Acknowledge", 0},
    [MCPTT_ACCESS_TIME]            = {"access-time",            "Access time",            300 * MCPTT_MILLISECOND},
    [MCPTT_END_TO_END_ACCESS_TIME] = {"end-to-end-access-time", "End-to-end access time", 1000 * MCPTT_MILLISECOND},
    [MCPTT_LATE_ENTRY]             = {"late-entry",             "Late entry",             350 * MCPTT_MILLISECOND},
    [MCPTT_FORWARDING_DELAY]       = {"forwarding-delay",       "Speech through server",  0},
    [MCPTT_MOUTH_TO_EAR]           = {"mouth-to-ear",           "Mouth to ear, network",  300 * MCPTT_MILLISECOND},
};
// clang-format on

const char *const mcptt_key_states[MCPTT_KEY_STATE_COUNT] = {"given", "missing", "wrong"};
