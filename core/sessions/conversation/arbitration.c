#include "sessions/conversation/arbitration.h"

#define SEVERAL_TALKERS 0x0280 /* the dual floor and multi-talker bits of the Floor Indicator */
#define REVOKED_TOO_LONG 2
#define REVOKED_PRE_EMPTED 4
#define SILENT_FOR SECONDS(2)             /* as the finding `talker-silent` is defined */
#define UNPERMITTED_FOR MILLISECONDS(500) /* as `speech-without-floor` is */

void arbitration_init(struct arbitration *arbitration, struct speech *speech, struct member *first)
{
    arbitration->speech = speech;
    machine_init(&arbitration->machine, &floor_server_machine, speech->observer, &first->server,
                 arbitration->timers);
    arbitration->machine.session = first->session->number;
    arbitration->machine.server = true;
}

static void permit(struct member *member, enum permission permission, struct moment at)
{
    if (member->floor.permission == permission)
        return;
    /* Speech that has been reported after a Revoke is not reported again when the floor is gone. */
    member->floor.reported &= member->floor.permission == PERMISSION_REVOKED && permission == PERMISSION_NONE;
    member->floor.queued = false;
    member->floor.permission = permission;
    member->floor.since = at;
}

/* ---- Who holds the floor ---- */

static void report_silent(const struct silent_grant *grant)
{
    session_ref_report(grant->member->session, finding_of(FINDING_TALKER_SILENT, 0), grant->granted,
                       "%s has the floor for %s, and none of its speech is captured",
                       member_name(grant->member).text, mcptt_duration_text(grant->held).text);
}

static void note_silence(struct arbitration *arbitration, struct member *member, mcptt_time until)
{
    const struct speech *speech = arbitration->speech;
    struct silent_grant grant = {member, member->floor.granted, until - member->floor.granted.time};
    /* Speech that the others are sent came from somewhere. */
    if (member->floor.spoke || !member->speech.located || grant.held < SILENT_FOR ||
        arbitration->last_speech > grant.granted.time + IN_FLIGHT_ON_NETWORK)
        return;
    if (speech->from_clients || speech->to_clients)
        report_silent(&grant);
    else
        arbitration->silent[arbitration->silent_count++ % MAX_SILENT_GRANTS] = grant;
}

static void end_hold(struct arbitration *arbitration, struct member *member, mcptt_time time)
{
    if (!member->floor.holds)
        return;
    unsigned kept = 0;
    for (unsigned i = 0; i < arbitration->holder_count; i++)
        if (arbitration->holders[i] != member)
            arbitration->holders[kept++] = arbitration->holders[i];
    arbitration->holder_count = kept;
    arbitration->last_holder = member;
    member->floor.holds = false;
    speech_close(member, time);
    if (member->floor.permission != PERMISSION_REVOKED)
        note_silence(arbitration, member, time);
}

static void add_holder(struct arbitration *arbitration, struct member *member, mcptt_time time)
{
    if (arbitration->holder_count == MAX_HOLDERS)
        end_hold(arbitration, arbitration->holders[0], time);
    arbitration->holders[arbitration->holder_count++] = member;
}

static void end_all_holds(struct arbitration *arbitration, mcptt_time time)
{
    while (arbitration->holder_count)
        end_hold(arbitration, arbitration->holders[0], time);
}

static void report_granted_twice(struct member *first)
{
    const struct member *second = first->floor.overtaker;
    session_ref_report(
        second->session, finding_of(FINDING_FLOOR_GRANTED_TWICE, first->floor.granted.frame),
        first->floor.overtaken,
        "The floor is granted to %s while %s still has it, with no Floor Revoke and no dual floor",
        member_name(second).text, member_name(first).text);
    first->floor.overtaker = NULL;
}

/* Each speech packet restarts T1. */
static bool t1_may_have_run_out(const struct arbitration *arbitration, const struct member *talker,
                                mcptt_time now)
{
    mcptt_time silence = now - MAX(arbitration->last_speech, talker->floor.granted.time);
    return silence >= observer_timer(arbitration->machine.observer, TIMER_T1) - TIMER_GRACE;
}

/* The capture may lack the first talker's Floor Release or Floor Revoke, so only what that one does next
 * tells. When T1 runs out, the head of a queue is granted the floor with neither. */
static void overtake(struct arbitration *arbitration, const struct member *second, struct moment at,
                     bool readable)
{
    bool just_asked = second->floor.permission == PERMISSION_ASKED && !second->floor.queued;
    for (unsigned i = 0; readable && i < arbitration->holder_count; i++) {
        struct member *first = arbitration->holders[i];
        if (first->floor.permission == PERMISSION_GRANTED &&
            (just_asked || !t1_may_have_run_out(arbitration, first, at.time))) {
            first->floor.overtaken = at;
            first->floor.overtaker = second;
        }
    }
    end_all_holds(arbitration, at.time);
}

static void begin_hold(struct arbitration *arbitration, struct member *member, struct moment at)
{
    struct member_floor *floor = &member->floor;
    struct talk_burst *burst = member->speech.talks;
    add_holder(arbitration, member, at.time);
    /* A talker who has begun a moment too soon goes on with the same burst. */
    if (burst && floor->permission == PERMISSION_ASKED && burst->first.time >= floor->since.time &&
        !burst->owed)
        burst->closed = 0;
    else if (burst && burst->closed)
        speech_supersede(member, at.time);
    floor->holds = true;
    floor->spoke = member->speech.talks;
    floor->granted = at;
    floor->overtaker = NULL;
}

static void grant(struct arbitration *arbitration, struct member *member, const struct mcptt_message *message,
                  struct moment at)
{
    struct member_floor *floor = &member->floor;
    if (floor->holds && floor->permission != PERMISSION_REVOKED) {
        if (message)
            machine_fire(&arbitration->machine, G_GRANTS_AGAIN, inferred(at));
    } else if (!message && floor->granted.frame) {
        return; /* the answer only confirms a Floor Granted that overtook it */
    } else {
        end_hold(arbitration, member, at.time);
        if (!arbitration->shared)
            overtake(arbitration, member, at, !message || !message->guessed);
        begin_hold(arbitration, member, at);
        machine_fire(&arbitration->machine, G_GRANTS, seen(at));
    }
    permit(member, PERMISSION_GRANTED, at);
    machine_fire(&floor->machine, S_SENDS_GRANTED, seen(at));
}

/* ---- The server's messages ---- */

static bool ran_out(const struct machine *machine, unsigned timer, mcptt_time now)
{
    return machine_runs(machine, timer) && now >= machine->timers[timer].due - TIMER_GRACE;
}

static unsigned why_idle(const struct arbitration *arbitration, mcptt_time now)
{
    const struct machine *machine = &arbitration->machine;
    const struct member *talker =
        arbitration->holder_count ? arbitration->holders[0] : arbitration->last_holder;
    if (machine_in(machine, IN(G_FLOOR_IDLE)))
        return G_T7_EXPIRES;
    if (!talker || machine_in(machine, IN(G_START_STOP)))
        return G_SENDS_IDLE;
    if (talker->floor.released.frame && talker->floor.released.time >= talker->floor.granted.time)
        return G_TALKER_RELEASES;
    if (member_has_left(talker))
        return machine_in(machine, IN(G_FLOOR_TAKEN)) ? G_TALKER_LEAVES : G_SENDS_IDLE;
    if (ran_out(machine, G_T3, now))
        return G_T3_EXPIRES;
    /* In a capture without speech, only a Floor Idle just T1 after the grant is taken for T1's. */
    mcptt_time held = now - talker->floor.granted.time;
    bool speech_shows =
        arbitration->speech->from_clients || held < observer_timer(machine->observer, TIMER_T1) + TIMER_GRACE;
    return speech_shows && t1_may_have_run_out(arbitration, talker, now) ? G_T1_EXPIRES : G_SENDS_IDLE;
}

/* In captures from several places, one member's Floor Idle may come after another's next grant. */
static bool predates_grant(const struct arbitration *arbitration, const struct member *member,
                           struct moment at)
{
    const struct member *holder = arbitration_holder(arbitration);
    return holder && holder != member && at.time - holder->floor.granted.time < IN_FLIGHT_ON_NETWORK &&
           MCPTT_FRAME_CAPTURE(at.frame) != MCPTT_FRAME_CAPTURE(holder->floor.granted.frame);
}

static void on_idle(struct arbitration *arbitration, struct member *member, struct moment at)
{
    if (!predates_grant(arbitration, member, at)) {
        if (!machine_in(&arbitration->machine, IN(G_FLOOR_IDLE)))
            arbitration->idle = at.time;
        if (at.time == arbitration->idle || ran_out(&arbitration->machine, G_T7, at.time))
            machine_fire(&arbitration->machine, why_idle(arbitration, at.time), seen(at));
        end_all_holds(arbitration, at.time);
        arbitration->last_holder = NULL;
    }
    if (member->floor.permission != PERMISSION_ASKED)
        permit(member, PERMISSION_NONE, at);
    member->floor.overtaker = NULL;
    speech_news(member, at.time, true);
}

/* Returns whether it ends the member's own permission, as the server has it. */
static bool on_taken(struct arbitration *arbitration, struct member *member, struct moment at)
{
    struct member_floor *floor = &member->floor;
    struct machine *machine = &arbitration->machine;
    bool revoked = floor->holds && floor->permission == PERMISSION_REVOKED;
    /* Some servers tell the talker too. */
    if (floor->holds && !revoked)
        return false;
    end_hold(arbitration, member, at.time);
    bool stale = at.time - arbitration->idle < IN_FLIGHT_ON_NETWORK &&
                 machine_in(&floor->machine, IN(S_NOT_PERMITTED_TAKEN));
    if (machine_in(machine, IN(G_PENDING_REVOKE)) ? !arbitration->holder_count : !stale)
        machine_fire(machine, G_SENDS_TAKEN,
                     machine_in(machine, IN(G_FLOOR_TAKEN)) ? inferred(at) : seen(at));
    if (!arbitration->holder_count)
        arbitration->last_holder = NULL;
    if (revoked || (floor->permission == PERMISSION_UNKNOWN && !member->speech.talks))
        permit(member, PERMISSION_NONE, at);
    speech_news(member, at.time, false);
    return true;
}

static unsigned why_revoked(const struct mcptt_message *revoke)
{
    uint64_t cause = message_number(revoke, FIELD_REJECT_CAUSE, 0);
    if (cause == REVOKED_TOO_LONG)
        return G_T2_EXPIRES;
    return cause == REVOKED_PRE_EMPTED ? G_PRE_EMPTS : G_REVOKES;
}

static void on_revoke(struct arbitration *arbitration, struct member *member,
                      const struct mcptt_message *message, struct moment at)
{
    struct member_floor *floor = &member->floor;
    struct machine *machine = &arbitration->machine;
    bool had_floor = floor->holds || machine_in(machine, IN(G_START_STOP));
    if (had_floor && floor->permission != PERMISSION_REVOKED && arbitration->holder_count <= 1)
        machine_fire(machine, floor->holds ? why_revoked(message) : G_REVOKES, seen(at));
    if (floor->holds && floor->permission == PERMISSION_GRANTED)
        note_silence(arbitration, member, at.time);
    floor->overtaker = NULL;
    if (floor->permission != PERMISSION_NONE)
        permit(member, PERMISSION_REVOKED, at);
}

static void from_server(struct arbitration *arbitration, struct member *member,
                        const struct mcptt_message *message, struct moment at)
{
    struct machine *own = &member->floor.machine;
    /* The machine towards an invited member is made at its answer (TS 24.380 6.3.5.2.2). */
    bool runs = member->joined.frame || member->role != CALL_INVITED || member->by_connect;
    if (message_field(message, FIELD_INDICATOR))
        arbitration->shared = message_number(message, FIELD_INDICATOR, 0) & SEVERAL_TALKERS;
    if (message_field(message, FIELD_GRANTED_USER))
        arbitration->shared = true;
    arbitration->machine.blind = own->blind = message->guessed;
    arbitration->seen = member->floor.told = true;
    if (message->type == FLOOR_GRANTED) {
        grant(arbitration, member, message, at);
    } else if (message->type == FLOOR_IDLE) {
        on_idle(arbitration, member, at);
        if (runs)
            machine_fire(own, S_SENDS_IDLE, seen(at));
    } else if (message->type == FLOOR_TAKEN) {
        if (on_taken(arbitration, member, at) && runs)
            machine_fire(own, S_SENDS_TAKEN, seen(at));
    } else if (message->type == FLOOR_REVOKE) {
        on_revoke(arbitration, member, message, at);
        machine_fire(own, S_SENDS_REVOKE, seen(at));
    } else if (message->type == FLOOR_DENY && member->floor.permission != PERMISSION_GRANTED) {
        permit(member, PERMISSION_NONE, at);
    } else if (message->type == FLOOR_QUEUE_POSITION_INFO) {
        member->floor.queued = member->floor.permission == PERMISSION_ASKED;
    }
}

static void from_client(struct arbitration *arbitration, struct member *member,
                        const struct mcptt_message *message, struct moment at)
{
    struct member_floor *floor = &member->floor;
    if (message->type == FLOOR_REQUEST && !(floor->holds && floor->permission == PERMISSION_GRANTED)) {
        if (floor->permission != PERMISSION_ASKED && !floor->holds)
            speech_supersede(member, at.time);
        permit(member, floor->holds ? floor->permission : PERMISSION_ASKED, at);
    } else if (message->type == FLOOR_RELEASE) {
        if (floor->overtaker && at.time - floor->overtaken.time > IN_FLIGHT_ON_NETWORK)
            report_granted_twice(member);
        floor->overtaker = NULL;
        floor->released = at;
        end_hold(arbitration, member, at.time);
        speech_close(member, at.time);
        permit(member, PERMISSION_NONE, at);
    } else if (message->type == FLOOR_MEDIA_FLOW_CONTROL) {
        floor->stopped = !message_number(message, FIELD_MEDIA_FLOW, true);
    }
}

void arbitration_message(struct arbitration *arbitration, struct member *member, bool from_client_side,
                         const struct mcptt_message *message, struct moment at)
{
    if (!message)
        grant(arbitration, member, NULL, at);
    else
        (from_client_side ? from_client : from_server)(arbitration, member, message, at);
}

/* ---- Speech ---- */

static void report_silent_grants(struct arbitration *arbitration)
{
    for (unsigned i = 0; i < MIN(arbitration->silent_count, MAX_SILENT_GRANTS); i++)
        report_silent(&arbitration->silent[i]);
    arbitration->silent_count = 0;
}

void arbitration_speech_to(struct arbitration *arbitration, struct moment at)
{
    arbitration->last_speech = at.time;
    if (G_UNLIKELY(arbitration->silent_count))
        report_silent_grants(arbitration);
}

static MCPTT_RARE void check_unpermitted(struct member *member, struct moment at)
{
    struct member_floor *floor = &member->floor;
    const struct talk_burst *burst = member->speech.talks;
    if (!burst) {
        floor->reported = false;
        return;
    }
    struct moment from = burst->first.time > floor->since.time ? burst->first : floor->since;
    if (floor->reported || at.time - from.time < UNPERMITTED_FOR)
        return;
    floor->reported = true;
    session_ref_report(member->session, finding_of(FINDING_SPEECH_WITHOUT_FLOOR, from.frame), at,
                       "%s has talked for %s %s", member_name(member).text,
                       mcptt_duration_text(at.time - from.time).text,
                       floor->permission == PERMISSION_REVOKED ? "since its Floor Revoke"
                       : floor->released.frame == from.frame   ? "since its Floor Release"
                                                               : "without the floor");
}

/* Then no grant from the queue can be missing from the capture. */
static bool another_talks(const struct arbitration *arbitration, mcptt_time now)
{
    const struct member *holder = arbitration_holder(arbitration);
    return holder && !arbitration->shared && holder->floor.permission == PERMISSION_GRANTED &&
           holder->speech.talks && now - holder->speech.talks->last.time < TALKING;
}

bool arbitration_speech_from(struct arbitration *arbitration, struct member *member, struct moment at)
{
    struct member_floor *floor = &member->floor;
    floor->spoke = true;
    if (G_UNLIKELY(arbitration->silent_count))
        report_silent_grants(arbitration);
    if (floor->holds)
        arbitration->last_speech = at.time;
    if (G_LIKELY(floor->holds && floor->permission == PERMISSION_GRANTED))
        return true;
    if (member->no_floor_control || !arbitration->seen)
        return true;
    if (floor->overtaker && at.time - floor->overtaken.time > IN_FLIGHT_ON_NETWORK)
        report_granted_twice(member);
    if (floor->permission == PERMISSION_NONE || floor->permission == PERMISSION_REVOKED ||
        (floor->queued && another_talks(arbitration, at.time)))
        check_unpermitted(member, at);
    /* A server may stop relaying at its Revoke, or let the talker finish. */
    return floor->permission == PERMISSION_UNKNOWN && !arbitration->holder_count;
}

/* ---- Joining and leaving ---- */

void arbitration_absorb(struct arbitration *arbitration, const struct arbitration *other)
{
    for (unsigned i = 0; i < other->holder_count; i++)
        add_holder(arbitration, other->holders[i], other->holders[i]->floor.granted.time);
    arbitration->seen |= other->seen;
    arbitration->shared |= other->shared;
    arbitration->last_speech = MAX(arbitration->last_speech, other->last_speech);
}

void arbitration_join(struct arbitration *arbitration, struct member *member, struct moment at)
{
    if (!member->no_floor_control && machine_in(&arbitration->machine, ~(IN(G_START_STOP) | IN(G_RELEASING))))
        machine_fire(&member->floor.machine,
                     machine_in(&arbitration->machine, IN(G_FLOOR_IDLE)) ? S_JOINS_IDLE : S_JOINS_TAKEN,
                     inferred(at));
}

void arbitration_leave(struct arbitration *arbitration, struct member *member, struct moment at,
                       struct moment done, bool released)
{
    end_hold(arbitration, member, at.time);
    member->floor.overtaker = NULL;
    if (!released)
        return;
    machine_fire(&member->floor.machine, S_CALL_RELEASE, inferred(at));
    machine_fire(&member->floor.machine, S_CALL_RELEASED, inferred(done));
}

void arbitration_release(struct arbitration *arbitration, struct moment began, struct moment done)
{
    struct machine *machine = &arbitration->machine;
    bool inactive = machine_runs(machine, G_T4) && ABS(began.time - machine->timers[G_T4].due) < TIMER_GRACE;
    machine_fire(machine, inactive ? G_T4_EXPIRES : G_CALL_RELEASE, inferred(began));
    machine_fire(machine, G_CALL_RELEASED, inferred(done));
}
