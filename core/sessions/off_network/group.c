/* Each device's basic group call machine, from its own packets and its timers. */
#include "sessions/off_network/group.h"

#include "sessions/off_network/call_type.h"
#include "sessions/off_network/hearing.h"
#include "sessions/off_network/log.h"
#include "sessions/off_network/member.h"
#include "sessions/off_network/merge.h"
#include "sessions/off_network/presence.h"
#include "sessions/off_network/probe.h"

/* ---- A device's own packets ---- */

static void check_overdue(struct off_network_call *call, const struct device *device, struct moment at,
                          bool announces)
{
    mcptt_time limit = call->refresh * 4 / 3, slack = call->refresh / 20;
    if (!call->announced.frame || call->refreshing->overdue.time > call->announced.time ||
        at.time - call->announced.time <= limit + slack)
        return;
    /* One who was silent for long may have left and come back, which starts TFG2 anew. */
    bool stayed = device->member->joined <= call->announced.time &&
                  at.time - device->member->last_proof.time < call->refresh / 3;
    if (!stayed && !announces)
        return;
    call->refreshing->overdue = at;
    session_report(
        &call->session, note_unless_sure(FINDING_ANNOUNCEMENT_OVERDUE, stayed, call->announced.frame), at,
        "No announcement for %s%s; a refresh interval of %s allows %s",
        mcptt_duration_text(at.time - call->announced.time).text, stayed ? " while the call goes on" : "",
        mcptt_duration_text(call->refresh).text, mcptt_duration_text(limit).text);
}

static void prove_member(const struct observation *observation)
{
    struct device *device = observation->sender;
    struct off_network_call *call = observation->call;
    struct machine *machine = machine_of(device, CALL_MACHINE);
    check_overdue(call, device, observation->at, is_message(observation, CALL_CONTROL, MONP_ANNOUNCEMENT));
    if (!machine_in(machine, IN(S3))) {
        unsigned event = machine_in(machine, IN(S6))   ? G_REJOINS
                         : machine_in(machine, IN(S4)) ? G_USER_ACCEPTS
                                                       : G_TAKES_PART;
        member_join(device, call, event, seen(observation->at));
    } else if (member_call(device) != call) {
        merge_member(device, call, seen(observation->at));
    }
    device->member->last_proof = observation->at;
    device->member->earliest_leave = observation->at.time;
}

void group_takes_part(const struct observation *observation)
{
    prove_member(observation);
    presence_predict(observation->sender, observation->call, observation->at.time);
}

static void originates(const struct observation *announcement)
{
    struct device *device = announcement->sender;
    struct off_network_call *call = announcement->call;
    const struct series *series = &device->series[CALL_SERIES];
    if (series->sends > 2 && !series->uneven)
        report_timer(&call->session, TIMER_TFG1, "TS 24.379 10.2.2.4.3.1",
                     announcement->at.time - series->first.time, announcement->at, series->first.frame,
                     "The first announcement follows the first probe");
    session_measure(&call->session, MCPTT_SESSION_SETUP, series->first, announcement->at, device->host->user);
    member_join(device, call, G_ORIGINATES, seen(announcement->at));
}

static void accepts(const struct observation *accept)
{
    struct device *device = accept->sender;
    struct off_network_call *call = accept->call;
    if (!call->type)
        call->type = accept->call_type;
    if (call->asked.frame) {
        session_link(&call->session, MCPTT_ANSWERS, accept->at, call->asked, "GROUP CALL ANNOUNCEMENT");
        device->answer_mode =
            accept->at.time - call->asked.time <= AUTOMATIC ? ANSWER_AUTOMATIC : ANSWER_MANUAL;
    }
    if (device_in(device, CALL_MACHINE, IN(S3)) && member_call(device) == call)
        return;
    if (!device_in(device, CALL_MACHINE, IN(S5)))
        member_return_to_idle(device, call, accept->at);
    member_join(device, call, G_CONFIRMS, seen(accept->at));
}

static void announces(const struct observation *announcement)
{
    struct device *sender = announcement->sender;
    struct off_network_call *call = announcement->call;
    call_type_note(announcement);
    merge_look_for_rival(call, announcement->at);
    if (device_in(sender, CALL_MACHINE, IN(S2) | IN(S7)) && !call->announced.frame)
        originates(announcement);
    else
        prove_member(announcement);
    call_type_announced(announcement);
    call->announced = announcement->at;
    if (announcement->confirm)
        call->asked = announcement->at;
    hearing_announcement(announcement);
}

void group_message(const struct observation *observation)
{
    if (observation->type == MONP_PROBE) {
        probe_sent(observation);
        return;
    }
    if (observation->type == MONP_ANNOUNCEMENT) {
        announces(observation);
    } else if (observation->type == MONP_ACCEPT) {
        accepts(observation);
    } else {
        prove_member(observation);
        call_type_end(observation);
    }
    presence_predict(observation->sender, observation->call, observation->at.time);
}

/* ---- Timers and silent steps ---- */

void group_expire(void *owner, unsigned timer)
{
    struct device *device = owner;
    struct machine *machine = machine_of(device, CALL_MACHINE);
    struct off_network_call *call = member_call(device);
    struct moment at = machine_expiry(machine, timer);
    const struct observation *next = next_packet(device, MCPTT_GROUP_CALL);
    bool stays = next && next->call == call && !is_message(next, CALL_CONTROL, MONP_PROBE);
    if (timer == TFG1 && machine_in(machine, IN(S2))) {
        probe_give_up(device);
    } else if (timer == TFG4 && stays && next->type == MONP_ACCEPT && next->what == CALL_CONTROL) {
        machine_stop_timer(machine, timer); /* its TFG4 is longer than ours */
    } else if (timer == TFG6) {
        machine_stop_timer(machine, timer);
        if (!stays)
            member_leave(device, G_TFG6_EXPIRES, inferred(at));
    } else {
        machine_expire(machine, timer);
        if (timer == TFG4) {
            device->member->earliest_leave = at.time - peers_timer(device->peers, TIMER_TFG4);
            presence_predict(device, call, at.time);
        }
    }
}

void group_leave_at_once(struct device *device, struct witness witness, mcptt_time now)
{
    if (!device_in(device, CALL_MACHINE, IN(S3)) || device->member->last_proof.time > witness.at.time)
        return;
    member_leave(device, G_RELEASES, witness);
    presence_predict(device, member_call(device), now);
}

void group_take_step(struct device *device)
{
    struct silent_step step = device->member->step;
    device->member->step = (struct silent_step){.due = MCPTT_NEVER};
    if (step.kind == STEP_LEAVE) {
        member_leave(device, G_RELEASES, step.witness);
    } else if (step.kind == STEP_JOIN) {
        if (!device_in(device, CALL_MACHINE, IN(S4) | IN(S6)))
            return;
        member_join(device, step.call, device_in(device, CALL_MACHINE, IN(S4)) ? G_USER_ACCEPTS : G_REJOINS,
                    step.witness);
        if (next_packet(device, MCPTT_GROUP_CALL))
            return; /* it stays until that packet */
    }
    presence_predict(device, step.call, step.due);
}

void group_conclude(struct off_network_call *call, bool capture_ended)
{
    struct session *session = &call->session;
    mcptt_time quiet = session->tracker->observer.now - MAX(call->last_announced, session->last.time);
    merge_conclude(call);
    if (call->merged_into)
        return;
    if (!call->has_id && (!capture_ended || quiet > peers_timer(call->peers, TIMER_TFG1)))
        session_outcome(session, MCPTT_CANCELLED, "probes, but no announcement");
    else if (call->has_id && quiet > call->refresh * 4 / 3)
        session_outcome(session, MCPTT_COMPLETED, "announcements stopped");
}
