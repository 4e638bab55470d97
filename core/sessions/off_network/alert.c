/* Emergency alerts: the sender's machine, and who acknowledges. */
#include "sessions/off_network/alert.h"

static const struct series_rule rule = {"GROUP EMERGENCY ALERT", "TS 24.379 12.2.3", TIMER_TFE2, TIMER_NONE};

void alert_message(const struct observation *observation)
{
    struct off_network_call *call = observation->call;
    struct session *session = &call->session;
    struct device *sender = observation->sender;
    call_add_host(call, sender->host);
    if (observation->type == MONP_ALERT) {
        if (!call->asked.frame)
            call->asked = observation->at;
        call->announced = observation->at;
        device_series(observation, ALERT_SERIES, &rule, true);
        device_sends(observation, ALERT_MACHINE, E_ALERTS);
    } else if (observation->type == MONP_ALERT_CANCEL) {
        call->alert->cancelled = observation->at;
        /* An authorised user may cancel another's alert, which leaves its own machine as it is. */
        if (g_strcmp0(sender->host->user, call->originator) == 0)
            device_sends(observation, ALERT_MACHINE, E_CANCELS);
    } else if (observation->type == MONP_ALERT_ACK) {
        call->alert->acknowledged = true;
        session_link(session, MCPTT_ANSWERS, observation->at, call->announced, rule.name);
    } else {
        call->alert->acknowledged = true; /* only a device that had listed the alert acknowledges its end */
        session_link(session, MCPTT_ANSWERS, observation->at, call->alert->cancelled,
                     "GROUP EMERGENCY ALERT CANCEL");
    }
}

void alert_conclude(struct off_network_call *call)
{
    struct session *session = &call->session;
    const struct observer *observer = &session->tracker->observer;
    if (call->asked.frame && !call->alert->acknowledged && observer->now - call->asked.time > ANSWER_TIME) {
        /* Only the first alert is acknowledged, and that may have come before the capture did. */
        bool fresh = call->asked.time - observer->began > peers_timer(call->peers, TIMER_TFE2);
        bool cancel_ignored =
            call->alert->cancelled.frame && observer->now - call->alert->cancelled.time > ANSWER_TIME;
        bool sure = fresh || cancel_ignored || call->peers->devices->len == 1;
        session_report(session, note_unless_sure(FINDING_ALERT_UNACKNOWLEDGED, sure, 0), call->asked,
                       "Nobody acknowledges the emergency alert of %s%s", or_unknown(call->originator),
                       fresh || cancel_ignored ? "" : ", unless that happened before the capture began");
        if (sure)
            session_outcome(session, MCPTT_FAILED, "nobody acknowledged the alert");
    }
    if (call->alert->cancelled.frame)
        session_outcome(session, MCPTT_COMPLETED, "alert cancelled");
}
