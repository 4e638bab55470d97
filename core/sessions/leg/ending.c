/* Ending a call or the session, with everything that was still open in it. */
#include "sessions/leg/ending.h"
#include "sessions/leg/refused.h"

static void stop(struct ending *ending, struct moment at, enum side by, bool proven)
{
    struct machine *machines[] = {
        [CLIENT] = ending->pre_established->client, [SERVER] = ending->pre_established->participating};
    static const unsigned events[] = {[CLIENT] = CLIENT_SESSION_STOPPED, [SERVER] = PF_SESSION_STOPPED};
    pre_established_miss_disconnect(ending->pre_established, at.time);
    exchange_close(ending->exchange, false);
    bool answered = call_was_set_up(ending->calls);
    floor_check_implicit(ending->floor, at.time);
    ending->calls->ended_by_server = by == SERVER && ending->calls->current.active;
    call_end(ending->calls, answered ? MCPTT_COMPLETED : MCPTT_CANCELLED, at, "session released");
    call_end_requested(ending->calls, MCPTT_CANCELLED, at, "session released");
    floor_end(ending->floor, proven && by == CLIENT ? seen(at) : inferred(at));
    for (enum side side = CLIENT; side <= SERVER; side++) {
        if (machine_in(machines[side], IN(START_STOP)))
            continue;
        if (proven && side != by)
            machine_expect(machines[side], events[side], inferred(at), LINGER);
        else
            machine_fire(machines[side], events[side], proven ? seen(at) : inferred(at));
    }
    ending->base->phase = DIALOG_ENDED;
    ending->calls->connect_due = ending->exchange->disconnect_due = MCPTT_NEVER;
    dialog_stop(ending->dialog, at.time + LINGER);
}

void end_challenge(struct ending *ending)
{
    struct refusal *refusal = g_steal_pointer(&ending->dialog->challenge);
    ending->dialog->retry_due = MCPTT_NEVER;
    enum side by;
    if (refusal && refused_take(ending->calls, refusal, &by)) {
        pre_established_settle_connect(ending->pre_established, false);
        stop(ending, refusal->at, by, false);
    }
    g_free(refusal);
}

void end_session(struct ending *ending, struct moment at, enum side by, bool proven)
{
    pre_established_settle_connect(ending->pre_established, false);
    end_challenge(ending);
    stop(ending, at, by, proven);
}

void end_by_refusal(struct ending *ending, const struct refusal *refusal)
{
    enum side by;
    if (refused_take(ending->calls, refusal, &by))
        end_session(ending, refusal->at, by, false);
}

void end_call_unseen(struct ending *ending, struct moment at)
{
    struct witness witness = between(MIN(ending->base->session.last.time, at.time), at);
    pre_established_settle_connect(ending->pre_established, false);
    if (ending->dialog->challenge && ending->calls->current.active &&
        ending->dialog->challenge->call == ending->calls->current.number)
        end_challenge(ending);
    pre_established_miss_disconnect(ending->pre_established, at.time);
    exchange_close(ending->exchange, false);
    call_end(ending->calls, MCPTT_UNKNOWN, ending->base->session.last, "its end is not in the capture");
    machine_settle(ending->pre_established->client);
    machine_settle(ending->pre_established->participating);
    floor_end(ending->floor, witness);
    machine_fire(ending->pre_established->client, CLIENT_LEFT_UNSEEN, witness);
    machine_fire(ending->pre_established->participating, PF_ENDED_UNSEEN, witness);
}

void end_assumed_call(struct ending *ending, struct moment at)
{
    if (ending->base->session.kind != MCPTT_ON_DEMAND || ending->dialog->surely_on_demand ||
        ending->calls->current.type || ending->channel->ends[SERVER].heard_control ||
        ending->channel->has_media)
        return;
    floor_end(ending->floor, inferred(at));
    call_forget(ending->calls);
}
