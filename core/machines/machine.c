#include "machines/machine.h"

struct timer_run *machine_init(struct machine *machine, const struct machine_type *type,
                               struct observer *observer, const struct mcptt_actor *actor,
                               struct timer_run *timers)
{
    *machine = (struct machine){
        .type = type, .observer = observer, .actor = actor, .due = MCPTT_NEVER, .timers = timers};
    return timers + type->timer_count;
}

static void update_due(struct machine *machine)
{
    machine->due = machine->expected.row ? machine->expected.due : MCPTT_NEVER;
    for (unsigned timer = 0; machine->running >> timer; timer++)
        if (machine_runs(machine, timer))
            machine->due = MIN(machine->due, machine->timers[timer].due);
}

unsigned machine_first_timer(const struct machine *machine)
{
    for (unsigned timer = 0; machine->running >> timer; timer++)
        if (machine_runs(machine, timer) && machine->timers[timer].due == machine->due)
            return timer;
    return EXPECTATION;
}

void machine_set_timer(struct machine *machine, unsigned timer, mcptt_time due)
{
    machine->running |= (uint16_t)(1u << timer);
    machine->timers[timer].due = due;
    update_due(machine);
}

void machine_stop_timer(struct machine *machine, unsigned timer)
{
    machine->running &= (uint16_t) ~(1u << timer);
    update_due(machine);
}

static void start_timer(struct machine *machine, unsigned timer, struct moment at, bool again)
{
    const struct machine_timer *type = &machine->type->timers[timer];
    mcptt_time round = observer_timer(machine->observer, type->timer);
    if (again && machine->timers[timer].sends) {
        /* The sender's own interval is better than an assumed one. */
        mcptt_time gap = at.time - machine->timers[timer].started.time;
        if (gap > round / 8 && gap < 20 * round && ABS(gap - round) > round / 4)
            round = gap;
        machine->timers[timer].sends++;
    } else {
        machine->timers[timer].sends = 1;
    }
    int64_t rounds = observer_timer(machine->observer, type->counter) - machine->timers[timer].sends + 1;
    machine->timers[timer].started = at;
    machine->timers[timer].due = at.time + round * MAX(rounds, 1);
    machine->running |= (uint16_t)(1u << timer);
}

static void report(struct machine *machine, const struct machine_row *row, unsigned to,
                   struct witness witness, bool resynchronised)
{
    struct observer *observer = machine->observer;
    /* Transitions of one machine keep their order, whatever an estimate or the capture's clock does. */
    struct moment at = {MAX(witness.at.time, machine->since), witness.at.frame};
    if (observer_wants(observer, MCPTT_TRANSITION)) {
        mcptt_time stamp = MAX(observer_stamp(observer, at.time), machine->since_stamp);
        struct mcptt_record record = {.kind = MCPTT_TRANSITION, .time = stamp};
        record.transition = (struct mcptt_transition){
            .actor = *machine->actor,
            .machine = machine->type->key,
            .cause = machine->type->events[row->event],
            .clause = row->clause,
            .from = &machine->type->states[machine->state],
            .to = &machine->type->states[to],
            .server = machine->server,
            .conversation = machine->conversation,
            .seen = witness.seen && !machine->blind,
            .resynchronised = resynchronised,
            .estimated = witness.earliest < witness.latest,
            .earliest = stamp - (at.time - MAX(witness.earliest, machine->earliest)),
            .latest = stamp + MAX(witness.latest - at.time, 0),
            .dwell = machine->since ? at.time - machine->since : 0,
        };
        if (machine->subject) {
            record.user_number = machine->subject->user_number;
            record.transition.sip_identity = machine->subject->sip_identity;
            record.transition.group = machine->subject->group;
            record.transition.alias = machine->subject->alias;
            record.transition.raised_by = machine->subject->raised_by;
        }
        observer_emit(observer, &record, machine->session, at);
        machine->since_stamp = stamp;
    }
    machine->since = at.time;
    machine->earliest =
        MAX(machine->earliest, witness.earliest < witness.latest ? witness.earliest : witness.at.time);
}

static void apply(struct machine *machine, const struct machine_row *row, unsigned to, struct witness witness,
                  bool resynchronised)
{
    if (to != machine->state) {
        report(machine, row, to, witness, resynchronised);
        machine->state = (uint8_t)to;
        machine->proven = witness.seen && !machine->blind;
    }
    for (unsigned timer = 0; timer < machine->type->timer_count; timer++) {
        if (row->actions & STOP(timer) || !(machine->type->timers[timer].states & IN(to)))
            machine->running &= (uint16_t) ~(1u << timer);
        else if (row->actions & (START(timer) | AGAIN(timer)))
            start_timer(machine, timer, witness.at, row->actions & AGAIN(timer));
    }
    update_due(machine);
}

static const struct machine_row *find_row(const struct machine_type *type, unsigned states, unsigned event)
{
    for (const struct machine_row *row = type->rows; row < type->rows + type->row_count; row++)
        if (row->event == event && row->from & states)
            return row;
    return NULL;
}

void machine_settle(struct machine *machine)
{
    const struct machine_row *row = machine->expected.row;
    machine->expected.row = NULL;
    if (!row)
        return;
    machine_row_reached(machine->type, row);
    apply(machine, row, row->to, machine->expected.witness, false);
}

enum fit machine_fire(struct machine *machine, unsigned event, struct witness witness)
{
    const struct machine_row *row = find_row(machine->type, IN(machine_state(machine)), event);
    if (!row && !witness.seen)
        return IGNORED;
    machine_settle(machine);
    if (row)
        machine_row_reached(machine->type, row);
    if (row && row->to != FORBIDDEN) {
        apply(machine, row, row->to == SAME ? machine->state : row->to, witness, false);
        return FITTED;
    }
    bool broke_rule = row && machine->proven;
    row = find_row(machine->type, ~0u, event);
    unsigned to = row->to >= SAME ? (unsigned)g_bit_nth_lsf(row->from, -1) : row->to;
    apply(machine, row, to, witness, true);
    return broke_rule ? BROKE_RULE : RESYNCHRONISED;
}

void machine_expect(struct machine *machine, unsigned event, struct witness witness, mcptt_time patience)
{
    const struct machine_row *row = find_row(machine->type, IN(machine_state(machine)), event);
    if (!row || row->to >= SAME) {
        if (!machine->expected.row || machine->expected.row->event != event)
            machine_fire(machine, event, witness);
        return;
    }
    machine_settle(machine);
    machine->expected.row = row;
    machine->expected.witness = witness;
    machine->expected.due = witness.at.time + patience;
    update_due(machine);
}

void machine_presume(struct machine *machine, unsigned event, struct witness witness, mcptt_time patience)
{
    machine_expect(machine, event, witness, patience);
    if (!machine->observer->settings->hindsight)
        machine_settle(machine);
}

bool machine_withdraw(struct machine *machine, unsigned event)
{
    if (!machine->expected.row || machine->expected.row->event != event)
        return false;
    machine->expected.row = NULL;
    update_due(machine);
    return true;
}

enum fit machine_confirm(struct machine *machine, unsigned event, struct witness witness)
{
    return machine_withdraw(machine, event) ? machine_fire(machine, event, witness) : IGNORED;
}

void machine_expire(struct machine *machine, unsigned timer)
{
    /* What was expected came before the timer, and may have stopped it. */
    machine_settle(machine);
    if (timer == EXPECTATION || !machine_runs(machine, timer))
        return;
    machine_stop_timer(machine, timer);
    machine_fire(machine, machine->type->timers[timer].event, inferred(machine_expiry(machine, timer)));
}
