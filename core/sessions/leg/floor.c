/* Floor messages and speech as events of the floor participant (TS 24.380 6.2.4). */
#include "sessions/leg/floor.h"

#define INDICATES_EMERGENCY 0x1000
#define INDICATES_PERIL 0x0800
#define QUEUE_NOT_QUEUED 254
#define PURPOSE_NOTIFICATION 2
#define SEVERAL_TALKERS 0x0280 /* the dual floor and multi-talker bits of the Floor Indicator */

static const struct series_rule rules[] = {
    [T100] = {"Floor Release", "TS 24.380 6.2.4.6.2", TIMER_T100, TIMER_C100},
    [T101] = {"Floor Request", "TS 24.380 6.2.4.4.5", TIMER_T101, TIMER_C101},
    [T104] = {"Floor Queue Position Request", "TS 24.380 6.2.4.9.10", TIMER_T104, TIMER_C104},
};

void floor_begin(struct floor_participant *participant, struct witness witness)
{
    const struct leg_call *call = &participant->calls->current;
    bool without = call->no_floor_control || dialog_sdp(participant->dialog, CLIENT)->no_floor_control;
    if (without || !call->active || !machine_in(participant->machine, IN(U_START_STOP)))
        return;
    if (participant->base->phase == DIALOG_UNSEEN && !leg_is_pre_established(participant->base)) {
        /* The message may have overtaken its call's INVITE. */
        machine_presume(participant->machine, U_CALL_STARTED, witness, OVERTAKING);
        return;
    }
    machine_fire(participant->machine, call->implicit_request ? U_IMPLICIT_REQUEST : U_CALL_STARTED, witness);
    if (call->granted.frame) /* the grant overtook the SIP response */
        machine_fire(participant->machine, U_GRANTED, inferred(witness.at));
}

void floor_check_implicit(struct floor_participant *participant, mcptt_time time)
{
    struct leg_call *call = &participant->calls->current;
    mcptt_time patience = session_timer(&participant->base->session, TIMER_T101) *
                          session_timer(&participant->base->session, TIMER_C101);
    if (!call->active || !call->implicit_request || !call->confirmed.frame || participant->asked.frame ||
        time < call->confirmed.time + patience || !machine_in(participant->machine, IN(U_PENDING_REQUEST)))
        return;
    call->implicit_request = false;
    const struct burst *own = &participant->speech->bursts[CLIENT];
    if (channel_is_unreadable(participant->channel) || participant->channel->foreign || call->client_active ||
        (own->packets && own->last.time - own->first.time > LASTING))
        return; /* the answer cannot be read, or the client talks, so that the capture has missed the grant */
    bool captured = participant->channel->has_media || participant->channel->has_keep_alives ||
                    participant->channel->ends[CLIENT].heard_control ||
                    participant->channel->ends[SERVER].heard_control;
    bool silent = MAX(participant->channel->last_floor_control,
                      participant->speech->bursts[SERVER].last.time) < call->start.time;
    struct moment at = {call->confirmed.time + patience, call->confirmed.frame};
    session_report(&participant->base->session,
                   note_unless_sure(FINDING_FLOOR_UNANSWERED, captured && silent, call->start.frame), at,
                   "The implicit floor request gets no answer in %s, with %s and %s%s",
                   mcptt_duration_text(patience).text,
                   session_timer_text(&participant->base->session, TIMER_T101).text,
                   session_timer_text(&participant->base->session, TIMER_C101).text,
                   captured ? "" : "; the capture has no speech or floor control of this session at all");
    if (captured)
        machine_fire(participant->machine, U_T101_LIMIT, inferred(at));
}

void floor_end(struct floor_participant *participant, struct witness witness)
{
    series_end(&participant->series, false);
    participant->asked = (struct moment){0, 0};
    if (machine_in(participant->machine, IN(U_START_STOP)))
        return;
    machine_fire(participant->machine, U_CALL_RELEASE, witness);
    witness.seen = false;
    machine_fire(participant->machine, U_CALL_RELEASED, witness);
}

/* Floor control shows that there is a call, whatever else the capture missed. Returns whether the floor
 * participant runs. */
static bool find_call(struct floor_participant *participant, enum side from, struct moment at,
                      bool starts_something)
{
    struct leg_call *call = &participant->calls->current;
    if (!call->active) {
        bool stray =
            participant->calls->count && at.time - MAX(participant->pre_established->client->since,
                                                       participant->pre_established->participating->since) <
                                             IN_FLIGHT_ON_NETWORK;
        if (participant->base->phase == DIALOG_EARLY || (participant->calls->count && !starts_something) ||
            stray)
            return false;
        if (participant->dialog->invited.frame && leg_is_pre_established(participant->base)) {
            if (session_first(&participant->base->session, FINDING_TRAFFIC_OUTSIDE_CALL))
                session_report(&participant->base->session, finding_of(FINDING_TRAFFIC_OUTSIDE_CALL, 0), at,
                               "Floor control from the %s while the session is not in use", side_name(from));
            if (from == CLIENT || !starts_something)
                return false;
        }
        call_begin(participant->calls, BY_UNSEEN, at);
        if (leg_is_pre_established(participant->base)) {
            machine_fire(participant->pre_established->client, CLIENT_FOUND_IN_CALL, inferred(at));
            machine_fire(participant->pre_established->participating, PF_FOUND_IN_CALL, inferred(at));
        }
    }
    if (from == CLIENT && leg_is_pre_established(participant->base) &&
        !machine_in(participant->pre_established->client, IN(IN_USE))) {
        call_accept(call, at);
        if (call->origin == BY_REFER)
            pre_established_accept_refer(participant->pre_established);
        machine_fire(participant->pre_established->client, CLIENT_FOUND_IN_CALL, seen(at));
    }
    if (call->no_floor_control && session_first(&participant->base->session, FINDING_TRAFFIC_OUTSIDE_CALL))
        session_report(&participant->base->session,
                       with_clause("TS 24.380 9.2.2.3.2", finding_of(FINDING_TRAFFIC_OUTSIDE_CALL, 0)), at,
                       "Floor control from the %s in a call that has none", side_name(from));
    call->no_floor_control = false;
    if (leg_is_pre_established(participant->base)
            ? machine_in(participant->pre_established->client, IN(IN_USE))
            : participant->base->phase != DIALOG_EARLY)
        floor_begin(participant, inferred(at));
    return !machine_in(participant->machine, IN(U_START_STOP));
}

static void client_sends(struct floor_participant *participant, struct packet *packet, unsigned event,
                         unsigned timer)
{
    struct machine *floor = participant->machine;
    struct series *series = &participant->series;
    if (series->rule == &rules[timer] && machine_runs(floor, timer) && !floor->expected.row &&
        series->session) {
        series_repeat(series, packet->at);
        leg_report_repeat(participant->base, packet, rules[timer].clause, series->first, series->sends);
    } else {
        series_start(series, &rules[timer], &participant->base->session, packet->at);
        participant->asked = packet->at;
    }
    if (event == U_SENDS_RELEASE && machine_confirm(floor, U_REVOKED, seen(packet->at)) != IGNORED)
        return;
    machine_fire(floor, event, seen(packet->at));
}

/* Whether this is the client's last message again, so that the answer in between did not reach it. */
bool floor_repeats_answered(struct floor_participant *participant, const struct packet *packet)
{
    static const unsigned answers[] = {U_GRANTED, U_DENIED, U_POSITION_INFO, U_IDLE, U_TAKEN};
    const struct series *series = &participant->series;
    unsigned timer = packet->message->type == FLOOR_REQUEST ? T101 : T100;
    if (series->rule != &rules[timer] || (timer == T100 && packet->message->type != FLOOR_RELEASE))
        return false;
    if (machine_runs(participant->machine, timer) && !participant->machine->expected.row)
        return true;
    /* A denied user may press again at any time, so only the timer's own interval marks a repeat. */
    mcptt_time off =
        packet->at.time - series->last.time - session_timer(&participant->base->session, rules[timer].timer);
    for (size_t i = 0; i < G_N_ELEMENTS(answers); i++)
        if ((answers[i] != U_DENIED || ABS(off) < TIMER_ACCURACY) &&
            machine_withdraw(participant->machine, answers[i]))
            return true;
    return false;
}

static void from_client(struct floor_participant *participant, struct packet *packet)
{
    switch (packet->message->type) {
    case FLOOR_REQUEST:
        floor_check_implicit(participant, packet->at.time);
        if (!machine_in(participant->machine, IN(U_PENDING_REQUEST)))
            participant->calls->current.implicit_request = false;
        client_sends(participant, packet, U_SENDS_REQUEST, T101);
        break;
    case FLOOR_RELEASE:
        call_end_burst(participant->calls, CLIENT);
        participant->calls->current.implicit_request = false;
        if (participant->machine->state == U_HAS_PERMISSION) /* so the capture has not missed its release */
            machine_withdraw(participant->machine, U_TAKEN);
        if (!machine_in(participant->machine, IN(U_NO_PERMISSION)) ||
            participant->calls->current.start.frame == packet->at.frame)
            client_sends(participant, packet, U_SENDS_RELEASE, T100);
        break;
    case FLOOR_QUEUE_POSITION_REQUEST:
        client_sends(participant, packet, U_SENDS_POSITION_REQUEST, T104);
        break;
    default:
        break;
    }
    participant->calls->current.client_active = packet->at.time;
    if (!participant->base->user)
        leg_set_user(participant->base, message_text(packet->message, FIELD_USER_ID));
}

/* The server's message answers what the client last sent, if it moves the participant on. */
static void server_answers(struct floor_participant *participant, unsigned event, struct moment at)
{
    struct machine *floor = participant->machine;
    const struct series *series = &participant->series;
    unsigned before = machine_state(floor);
    mcptt_time patience =
        series->rule ? session_timer(&participant->base->session, series->rule->timer) * 5 / 4 : 0;
    machine_presume(floor, event, inferred(at), patience);
    if (series->rule && participant->asked.frame &&
        (machine_state(floor) != before || event == U_POSITION_INFO)) {
        session_link(&participant->base->session, MCPTT_ANSWERS, at, series->first, series->rule->name);
        participant->asked = (struct moment){0, 0};
    }
}

void floor_granted(struct floor_participant *participant, struct moment at)
{
    struct machine *floor = participant->machine;
    bool queued = machine_in(floor, IN(U_QUEUED));
    participant->calls->current.may_be_late_entry = false;
    if (machine_in(floor, IN(U_PENDING_REQUEST) | IN(U_START_STOP)) &&
        participant->calls->current.implicit_request)
        call_granted(participant->calls, at);
    else if (machine_in(floor, IN(U_PENDING_REQUEST)) && participant->asked.frame)
        session_measure(&participant->base->session, MCPTT_ACCESS_TIME, participant->asked, at,
                        leg_user_name(participant->base));
    if (!machine_in(floor, IN(U_HAS_PERMISSION)))
        call_end_burst(participant->calls, CLIENT);
    call_end_burst(participant->calls, SERVER);
    server_answers(participant, U_GRANTED, at);
    /* Speech shows when the user takes the grant; with none in the capture, assume at once. */
    if (queued && !participant->channel->has_media)
        machine_fire(floor, U_TAKES_GRANT, inferred(at));
}

static bool names_client(const struct floor_participant *participant, const struct mcptt_message *taken)
{
    struct mcptt_span party = message_text(taken, FIELD_GRANTED_PARTY);
    uint32_t ssrc = (uint32_t)message_number(taken, FIELD_AUDIO_SSRC, 0);
    if (leg_is_called(participant->base, party))
        return true;
    /* A server that rewrites SSRCs may use one for every talker, so only the client's own says anything. */
    return ssrc && participant->speech->bursts[CLIENT].last.frame &&
           ssrc == participant->speech->bursts[CLIENT].ssrc && !party.length;
}

static void floor_taken(struct floor_participant *participant, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    struct machine *floor = participant->machine;
    if (names_client(participant, message))
        return;
    /* No Floor Taken ends a permission (TS 24.380 6.2.4.5.8). It may show that the capture has missed the
     * Floor Release, but not while the client talks on. */
    bool permitted = machine_in(floor, IN(U_HAS_PERMISSION));
    bool talks = participant->speech->bursts[CLIENT].packets &&
                 packet->at.time - participant->speech->bursts[CLIENT].last.time < TALKING;
    bool shared = message_number(message, FIELD_INDICATOR, 0) & SEVERAL_TALKERS;
    talker_floor_taken(participant->speech, packet);
    participant->channel->ends[SERVER].audio_ssrc = (uint32_t)message_number(message, FIELD_AUDIO_SSRC, 0);
    /* Late entry is to a talker who had the floor already, and whom the server names at once. */
    if (packet->at.time -
            MAX(participant->calls->current.accepted.time, participant->exchange->connect.time) >
        IN_FLIGHT_ON_NETWORK)
        participant->calls->current.may_be_late_entry = false;
    if (!permitted)
        server_answers(participant, U_TAKEN, packet->at);
    else if (!shared && (!talks || participant->base->session.tracker->observer.settings->hindsight))
        machine_presume(floor, U_TAKEN, inferred(packet->at),
                        session_timer(&participant->base->session, TIMER_T103));
}

/* The Floor Indicator is all that tells a client of a call's priority if no SIP reaches it. */
static void follow_indicator(struct floor_participant *participant, const struct mcptt_message *message)
{
    const struct mcptt_field *indicator = message_field(message, FIELD_INDICATOR);
    struct leg_call *call = &participant->calls->current;
    if (!indicator)
        return;
    enum mcptt_priority priority = indicator->number & INDICATES_EMERGENCY ? MCPTT_EMERGENCY
                                   : indicator->number & INDICATES_PERIL   ? MCPTT_IMMINENT_PERIL
                                                                           : MCPTT_NORMAL;
    if (priority > call->priority || (call->priority_by_floor && priority != call->priority)) {
        call_set_priority(participant->calls, priority);
        call->priority_by_floor = true;
    }
}

static void report_cause(struct floor_participant *participant, const struct packet *packet,
                         enum mcptt_finding_code code, const char *what)
{
    const char *cause = message_label(packet->message, FIELD_REJECT_CAUSE);
    session_report(&participant->base->session, finding_of(code, participant->asked.frame), packet->at,
                   "The floor is %s: %s", what,
                   cause                      ? cause
                   : packet->message->guessed ? "the cause is encrypted"
                                              : "no cause given");
}

/* A client that talks on has not acted on a Floor Taken or Floor Revoke. Returns whether one was withdrawn.
 */
static bool keeps_permission(struct floor_participant *participant)
{
    struct machine *floor = participant->machine;
    return floor->state == U_HAS_PERMISSION && floor->expected.row &&
           participant->speech->bursts[CLIENT].last.time >
               floor->expected.witness.at.time + IN_FLIGHT_ON_NETWORK &&
           (machine_withdraw(floor, U_TAKEN) || machine_withdraw(floor, U_REVOKED));
}

static void from_server(struct floor_participant *participant, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    struct machine *floor = participant->machine;
    follow_indicator(participant, message);
    /* What the server says to a talker shows that an earlier Floor Taken did not end its permission. */
    if (floor->state == U_HAS_PERMISSION && message->type == FLOOR_REVOKE)
        machine_withdraw(floor, U_TAKEN);
    switch (message->type) {
    case FLOOR_GRANTED:
        participant->channel->ends[CLIENT].audio_ssrc =
            (uint32_t)message_number(message, FIELD_AUDIO_SSRC, 0);
        floor_granted(participant, packet->at);
        break;
    case FLOOR_TAKEN:
        floor_taken(participant, packet);
        break;
    case FLOOR_DENY:
        report_cause(participant, packet, FINDING_FLOOR_DENIED, "denied");
        participant->calls->current.implicit_request = false;
        server_answers(participant, U_DENIED, packet->at);
        break;
    case FLOOR_IDLE:
        call_end_burst(participant->calls, SERVER);
        participant->calls->current.may_be_late_entry = false;
        server_answers(participant, U_IDLE, packet->at);
        break;
    case FLOOR_REVOKE:
        if (machine_in(floor, IN(U_HAS_PERMISSION)))
            report_cause(participant, packet, FINDING_FLOOR_REVOKED, "revoked");
        machine_expect(floor, U_REVOKED, inferred(packet->at),
                       session_timer(&participant->base->session, TIMER_T100));
        break;
    case FLOOR_QUEUE_POSITION_INFO:
        participant->calls->current.implicit_request = false;
        if (message_number(message, FIELD_QUEUE_POSITION, 0) != QUEUE_NOT_QUEUED)
            server_answers(participant, U_POSITION_INFO, packet->at);
        break;
    case FLOOR_QUEUED_REQUESTS:
        if (message_number(message, FIELD_QUEUE_PURPOSE, 0) == PURPOSE_NOTIFICATION)
            machine_fire(floor, U_QUEUE_CANCELLED, inferred(packet->at));
        break;
    case FLOOR_RELEASE_MULTI_TALKER:
        if (!participant->base->user ||
            leg_is_called(participant->base, message_text(message, FIELD_USER_ID)))
            server_answers(participant, U_MULTI_TALKER_RELEASE, packet->at);
        break;
    default:
        break;
    }
}

static void pair_acks(struct floor_participant *participant, enum side from, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    enum side to = other_side(from);
    if (message_number(message, FIELD_ACK_REQUIRED, false)) {
        if (!participant->acks)
            participant->acks = g_new0(struct ack_request, 2);
        participant->acks[from] = (struct ack_request){packet->at, message->name};
    } else if (message->type == FLOOR_ACK && participant->acks && participant->acks[to].at.frame) {
        session_link(&participant->base->session, MCPTT_ANSWERS, packet->at, participant->acks[to].at,
                     participant->acks[to].name);
    } else if (message->type == FLOOR_ACK && participant->channel->ends[to].heard_control &&
               session_first(&participant->base->session, FINDING_UNSOLICITED_ANSWER)) {
        session_report(&participant->base->session,
                       with_clause("TS 24.380 8.2.2", finding_of(FINDING_UNSOLICITED_ANSWER, 0)), packet->at,
                       "Floor Ack, but the %s has not asked for one", side_name(to));
    }
}

bool floor_prepare(struct floor_participant *participant, enum side from, const struct packet *packet)
{
    keeps_permission(participant);
    pair_acks(participant, from, packet);
    return packet->message->type != FLOOR_ACK && !leg_has_ended(participant->base);
}

void floor_message(struct floor_participant *participant, enum side from, struct packet *packet)
{
    unsigned type = packet->message->type;
    if (exchange_has_lapsed(participant->exchange) &&
        (from == CLIENT || packet->at.time > participant->exchange->lapsed.time + IN_FLIGHT_ON_NETWORK))
        pre_established_settle_connect(participant->pre_established, true);
    call_check_line(participant->calls, from, packet->datagram, true, packet->at);
    bool starts_something = type == FLOOR_REQUEST || type == FLOOR_GRANTED || type == FLOOR_TAKEN;
    participant->channel->ends[from].heard_control = true;
    bool runs = find_call(participant, from, packet->at, starts_something);
    if (from == SERVER && participant->calls->current.active) {
        /* Floor Idle or Floor Revoke would follow a grant that the capture has missed. */
        if (type == FLOOR_IDLE || type == FLOOR_REVOKE)
            participant->channel->last_floor_control = packet->at.time;
        if (type != FLOOR_GRANTED)
            floor_check_implicit(participant, packet->at.time);
        participant->channel->last_floor_control = packet->at.time;
        from_server(participant, packet);
    } else if (runs) {
        from_client(participant, packet);
    }
    call_tell_floor(participant->calls, from, packet->message, packet->at);
}

void floor_speech_starts(struct floor_participant *participant, enum side from, const struct media *media)
{
    struct machine *floor = participant->machine;
    struct leg_call *call = &participant->calls->current;
    call_end_burst(participant->calls, from);
    talker_speaks(participant->speech, from, media->ssrc);
    call_check_line(participant->calls, from, media->datagram, false, media->at);
    speech_start(participant->speech, from, media, participant->dialog);
    participant->channel->has_media = participant->channel->ends[from].heard = true;
    if (!call->active) {
        if (media->at.time - MAX(participant->pre_established->client->since,
                                 participant->pre_established->participating->since) >
                IN_FLIGHT_ON_NETWORK &&
            machine_in(participant->pre_established->participating, IN(NOT_IN_USE)) &&
            session_first(&participant->base->session, FINDING_TRAFFIC_OUTSIDE_CALL))
            session_report(&participant->base->session, finding_of(FINDING_TRAFFIC_OUTSIDE_CALL, 0),
                           media->at, "Speech from the %s while the session is not in use", side_name(from));
    } else if (from == SERVER) {
        if (call->may_be_late_entry && call->session_type != SESSION_TYPE_PRIVATE &&
            call_joins_late(participant->calls))
            session_measure(&participant->base->session, MCPTT_LATE_ENTRY, call->start, media->at,
                            leg_user_name(participant->base));
        call->may_be_late_entry = false;
    } else if (machine_in(floor, IN(U_QUEUED)) && machine_runs(floor, T132)) {
        machine_fire(floor, U_TAKES_GRANT, seen(media->at));
    } else if (machine_in(floor, IN(U_HAS_PERMISSION))) {
        machine_settle(floor);
    } else if (machine_in(floor, IN(U_NO_PERMISSION)) && call->origin == BY_UNSEEN &&
               media->at.time - floor->since > IN_FLIGHT_ON_NETWORK) {
        machine_fire(floor, U_SENDS_MEDIA, seen(media->at));
    }
}

void floor_abandon(struct floor_participant *participant)
{
    machine_withdraw(participant->machine, U_CALL_STARTED);
    machine_stop_timer(participant->machine, T100);
    machine_stop_timer(participant->machine, T101);
    participant->calls->current.implicit_request = false;
}

void floor_expire(struct floor_participant *participant, unsigned timer)
{
    struct machine *floor = participant->machine;
    struct series *series = &participant->series;
    if (keeps_permission(participant))
        return;
    if (timer == T101 && !floor->expected.row && series->session) {
        unsigned sends = series->sends + participant->calls->current.implicit_request;
        bool sure = series->sends > 1 && sends >= session_timer(&participant->base->session, TIMER_C101) &&
                    participant->speech->bursts[CLIENT].last.time <= series->last.time;
        if (sure)
            session_report(
                &participant->base->session, finding_of(FINDING_FLOOR_UNANSWERED, series->first.frame),
                machine_expiry(floor, timer), "Floor Request was sent %s%s and never answered",
                times_text(series->sends).text,
                participant->calls->current.implicit_request ? " after the implicit request," : "");
        series_end(series, sure && !participant->calls->current.implicit_request);
        participant->calls->current.implicit_request = false;
    }
    machine_expire(floor, timer);
}
