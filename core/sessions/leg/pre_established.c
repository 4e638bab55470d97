/* What moves the machines of a pre-established session when no message does: T55, T56 and inference. */
#include "sessions/leg/pre_established.h"

void pre_established_recognise(struct pre_established *sides, struct moment at)
{
    sides->base->session.kind = MCPTT_PRE_ESTABLISHED;
    if (!machine_in(sides->participating, IN(START_STOP)) || leg_has_ended(sides->base))
        return;
    struct witness witness = inferred(sides->calls->current.active ? sides->calls->current.start : at);
    machine_fire(sides->client, sides->calls->current.active ? CLIENT_FOUND_IN_CALL : CLIENT_FOUND_IDLE,
                 witness);
    machine_fire(sides->participating, sides->calls->current.active ? PF_FOUND_IN_CALL : PF_FOUND_IDLE,
                 witness);
}

void pre_established_accept_refer(struct pre_established *sides)
{
    machine_fire(sides->participating, PF_REFER, inferred(sides->calls->current.start));
}

void pre_established_miss_disconnect(struct pre_established *sides, mcptt_time time)
{
    struct moment refusal = sides->exchange->refusal;
    if (sides->exchange->disconnect_due == MCPTT_NEVER)
        return;
    sides->exchange->disconnect_due = MCPTT_NEVER;
    /* The server had the refusal, or T55 would have repeated the Connect by now. */
    if (time - refusal.time > session_timer(&sides->base->session, TIMER_T55) &&
        sides->channel->ends[SERVER].heard_control)
        session_report(&sides->base->session,
                       note_unless_sure(FINDING_DISCONNECT_MISSING, !sides->client->blind,
                                        sides->exchange->connect.frame),
                       (struct moment){time, refusal.frame}, "No Disconnect came in the %s after the refusal",
                       mcptt_duration_text(time - refusal.time).text);
    machine_fire(sides->participating, PF_DISCONNECT_OMITTED, estimated(refusal, refusal.time, time));
}

static void report_unanswered(struct pre_established *sides, struct moment at)
{
    const struct exchange *exchange = sides->exchange;
    const struct series *series = &exchange->series;
    const struct series_rule *rule = series->rule;
    session_report(&sides->base->session,
                   finding_of(exchange_asked(exchange) == MCPC_CONNECT ? FINDING_CONNECT_UNANSWERED
                                                                       : FINDING_DISCONNECT_UNANSWERED,
                              series->first.frame),
                   at, "%s was sent %s and %s; the server gives up after %s, with %s and %s", rule->name,
                   times_text(series->sends).text,
                   exchange->answer.time > series->first.time ? "no Acknowledge reached the server"
                                                              : "never acknowledged",
                   mcptt_duration_text(at.time - series->first.time).text,
                   session_timer_text(&sides->base->session, rule->timer).text,
                   session_timer_text(&sides->base->session, rule->counter).text);
}

static void give_up(struct pre_established *sides, struct moment at)
{
    report_unanswered(sides, at);
    exchange_close(sides->exchange, true);
    call_end(sides->calls, MCPTT_FAILED, at, "Connect not acknowledged");
    machine_fire(sides->participating,
                 exchange_asked(sides->exchange) == MCPC_CONNECT ? PF_T55_LIMIT : PF_T56_LIMIT, inferred(at));
}

/* The server had an answer that the capture lacks. */
static void assume_answer(struct pre_established *sides)
{
    struct series *series = &sides->exchange->series;
    const struct series_rule *rule = series->rule;
    if (sides->exchange->ack_required)
        session_report(
            &sides->base->session, with_clause(rule->clause, finding_of(FINDING_ACKNOWLEDGE_NOT_SEEN, 0)),
            series->last,
            series->sends < session_timer(&sides->base->session, rule->counter)
                ? "%s has no Acknowledge in the capture and is not repeated as %s would have it"
                : "%s has no Acknowledge in the capture, yet the call goes on past the last expiry of %s",
            rule->name, session_timer_text(&sides->base->session, rule->timer).text);
    series_end(series, false);
    machine_fire(sides->participating, PF_ACKNOWLEDGED,
                 estimated(series->last, series->last.time,
                           series->last.time + session_timer(&sides->base->session, rule->timer)));
}

void pre_established_settle_connect(struct pre_established *sides, bool call_goes_on)
{
    if (!exchange_has_lapsed(sides->exchange))
        return;
    exchange_decide_lapse(sides->exchange);
    if (call_goes_on)
        assume_answer(sides);
    else
        give_up(sides, sides->exchange->lapsed);
}

/* Only a server that has sent all its repeats has had no answer. One that stops short has had one, or has a
 * lower limit, which nothing but the user's setting can tell. */
static bool went_unanswered(const struct pre_established *sides)
{
    const struct series *series = &sides->exchange->series;
    mcptt_time client_active =
        MAX(sides->calls->current.client_active, sides->speech->bursts[CLIENT].last.time);
    return series->sends >= session_timer(&sides->base->session, series->rule->counter) &&
           (series->sends > 1 || sides->channel->ends[CLIENT].heard) &&
           (exchange_asked(sides->exchange) != MCPC_CONNECT || client_active <= series->last.time);
}

void pre_established_expire(struct pre_established *sides, unsigned timer)
{
    struct machine *machine = sides->participating;
    mcptt_time hindsight = sides->base->session.tracker->observer.settings->hindsight;
    if (timer == EXPECTATION || machine->expected.row || !sides->exchange->series.rule) {
        machine_expire(machine, timer);
        return;
    }
    struct moment at = machine_expiry(machine, timer);
    machine_stop_timer(machine, timer);
    if (!went_unanswered(sides)) {
        assume_answer(sides);
    } else if (timer == T55 && hindsight) {
        /* The last repeat may have had its Acknowledge: then the call goes on. */
        exchange_lapse(sides->exchange, at);
    } else {
        give_up(sides, at);
    }
}
