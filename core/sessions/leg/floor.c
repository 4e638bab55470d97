/* Floor messages and speech as events of the floor participant (TS 24.380 6.2.4). */
#include "sessions/leg/leg.h"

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

void floor_end_burst(struct leg *leg, enum side from)
{
    const struct burst *burst = &leg->bursts[from];
    if (from == CLIENT && burst->packets && burst->last.time - burst->first.time > LASTING)
        leg->call.client_active = MAX(leg->call.client_active, burst->last.time);
    burst_end(&leg->bursts[from], &leg->session, direction_from(from),
              from == CLIENT ? leg->user : leg->talker.user);
}

void floor_begin(struct leg *leg, struct witness witness)
{
    const struct call *call = &leg->call;
    bool without = call->no_floor_control || leg_sdp(leg, CLIENT)->no_floor_control;
    if (without || !call->active || !machine_in(&leg->floor, IN(U_START_STOP)))
        return;
    if (leg->dialog.phase == DIALOG_UNSEEN && !leg_is_pre_established(leg)) {
        /* The message may have overtaken its call's INVITE. */
        machine_presume(&leg->floor, U_CALL_STARTED, witness, OVERTAKING);
        return;
    }
    machine_fire(&leg->floor, call->implicit_request ? U_IMPLICIT_REQUEST : U_CALL_STARTED, witness);
    if (call->granted.frame) /* the grant overtook the SIP response */
        machine_fire(&leg->floor, U_GRANTED, inferred(witness.at));
}

void floor_check_implicit(struct leg *leg, mcptt_time time)
{
    struct call *call = &leg->call;
    mcptt_time patience = session_timer(&leg->session, TIMER_T101) * session_timer(&leg->session, TIMER_C101);
    if (!call->active || !call->implicit_request || !call->confirmed.frame || leg->floor_asked.frame ||
        time < call->confirmed.time + patience || !machine_in(&leg->floor, IN(U_PENDING_REQUEST)))
        return;
    call->implicit_request = false;
    const struct burst *own = &leg->bursts[CLIENT];
    if (leg_is_unreadable(leg) || leg->foreign || call->client_active ||
        (own->packets && own->last.time - own->first.time > LASTING))
        return; /* the answer cannot be read, or the client talks, so that the capture has missed the grant */
    bool captured = leg->has_media || leg->has_keep_alives || leg->ends[CLIENT].heard_control ||
                    leg->ends[SERVER].heard_control;
    bool silent = MAX(leg->last_activity, leg->bursts[SERVER].last.time) < call->start.time;
    struct moment at = {call->confirmed.time + patience, call->confirmed.frame};
    session_report(&leg->session,
                   note_unless_sure(FINDING_FLOOR_UNANSWERED, captured && silent, call->start.frame), at,
                   "The implicit floor request gets no answer in %s, with %s and %s%s",
                   mcptt_duration_text(patience).text, session_timer_text(&leg->session, TIMER_T101).text,
                   session_timer_text(&leg->session, TIMER_C101).text,
                   captured ? "" : "; the capture has no speech or floor control of this session at all");
    if (captured)
        machine_fire(&leg->floor, U_T101_LIMIT, inferred(at));
}

void floor_end(struct leg *leg, struct witness witness)
{
    series_end(&leg->floor_series, false);
    leg->floor_asked = (struct moment){0, 0};
    if (machine_in(&leg->floor, IN(U_START_STOP)))
        return;
    machine_fire(&leg->floor, U_CALL_RELEASE, witness);
    witness.seen = false;
    machine_fire(&leg->floor, U_CALL_RELEASED, witness);
}

/* Floor control shows that there is a call, whatever else the capture missed. Returns whether the floor
 * participant runs. */
static bool find_call(struct leg *leg, enum side from, struct moment at, bool starts_something)
{
    struct call *call = &leg->call;
    if (!call->active) {
        bool stray =
            leg->calls && at.time - MAX(leg->client.since, leg->participating.since) < IN_FLIGHT_ON_NETWORK;
        if (leg->dialog.phase == DIALOG_EARLY || (leg->calls && !starts_something) || stray)
            return false;
        if (leg->dialog.invited.frame && leg_is_pre_established(leg)) {
            if (session_first(&leg->session, FINDING_TRAFFIC_OUTSIDE_CALL))
                session_report(&leg->session, finding_of(FINDING_TRAFFIC_OUTSIDE_CALL, 0), at,
                               "Floor control from the %s while the session is not in use", side_name(from));
            if (from == CLIENT || !starts_something)
                return false;
        }
        call_begin(leg, BY_UNSEEN, at);
        if (leg_is_pre_established(leg)) {
            machine_fire(&leg->client, CLIENT_FOUND_IN_CALL, inferred(at));
            machine_fire(&leg->participating, PF_FOUND_IN_CALL, inferred(at));
        }
    }
    if (from == CLIENT && leg_is_pre_established(leg) && !machine_in(&leg->client, IN(IN_USE))) {
        call->accepted = at;
        if (call->origin == BY_REFER)
            refer_accepted(leg);
        machine_fire(&leg->client, CLIENT_FOUND_IN_CALL, seen(at));
    }
    if (call->no_floor_control && session_first(&leg->session, FINDING_TRAFFIC_OUTSIDE_CALL))
        session_report(&leg->session,
                       with_clause("TS 24.380 9.2.2.3.2", finding_of(FINDING_TRAFFIC_OUTSIDE_CALL, 0)), at,
                       "Floor control from the %s in a call that has none", side_name(from));
    call->no_floor_control = false;
    if (leg_is_pre_established(leg) ? machine_in(&leg->client, IN(IN_USE))
                                    : leg->dialog.phase != DIALOG_EARLY)
        floor_begin(leg, inferred(at));
    return !machine_in(&leg->floor, IN(U_START_STOP));
}

static void client_sends(struct leg *leg, struct packet *packet, unsigned event, unsigned timer)
{
    struct machine *floor = &leg->floor;
    struct series *series = &leg->floor_series;
    if (series->rule == &rules[timer] && machine_runs(floor, timer) && !floor->expected.row &&
        series->session) {
        series_repeat(series, packet->at);
        leg_retransmission(leg, packet, rules[timer].clause, series->first, series->sends);
    } else {
        series_start(series, &rules[timer], &leg->session, packet->at);
        leg->floor_asked = packet->at;
    }
    if (event == U_SENDS_RELEASE && machine_confirm(floor, U_REVOKED, seen(packet->at)) != IGNORED)
        return;
    machine_fire(floor, event, seen(packet->at));
}

/* Whether this is the client's last message again, so that the answer in between did not reach it. */
static bool repeats_answered(struct leg *leg, const struct packet *packet)
{
    static const unsigned answers[] = {U_GRANTED, U_DENIED, U_POSITION_INFO, U_IDLE, U_TAKEN};
    const struct series *series = &leg->floor_series;
    unsigned timer = packet->message->type == FLOOR_REQUEST ? T101 : T100;
    if (series->rule != &rules[timer] || (timer == T100 && packet->message->type != FLOOR_RELEASE))
        return false;
    if (machine_runs(&leg->floor, timer) && !leg->floor.expected.row)
        return true;
    /* A denied user may press again at any time, so only the timer's own interval marks a repeat. */
    mcptt_time off = packet->at.time - series->last.time - session_timer(&leg->session, rules[timer].timer);
    for (size_t i = 0; i < G_N_ELEMENTS(answers); i++)
        if ((answers[i] != U_DENIED || ABS(off) < TIMER_ACCURACY) &&
            machine_withdraw(&leg->floor, answers[i]))
            return true;
    return false;
}

static void from_client(struct leg *leg, struct packet *packet)
{
    switch (packet->message->type) {
    case FLOOR_REQUEST:
        floor_check_implicit(leg, packet->at.time);
        if (!machine_in(&leg->floor, IN(U_PENDING_REQUEST)))
            leg->call.implicit_request = false;
        client_sends(leg, packet, U_SENDS_REQUEST, T101);
        break;
    case FLOOR_RELEASE:
        floor_end_burst(leg, CLIENT);
        leg->call.implicit_request = false;
        if (leg->floor.state == U_HAS_PERMISSION) /* so the capture has not missed its release */
            machine_withdraw(&leg->floor, U_TAKEN);
        if (!machine_in(&leg->floor, IN(U_NO_PERMISSION)) || leg->call.start.frame == packet->at.frame)
            client_sends(leg, packet, U_SENDS_RELEASE, T100);
        break;
    case FLOOR_QUEUE_POSITION_REQUEST:
        client_sends(leg, packet, U_SENDS_POSITION_REQUEST, T104);
        break;
    default:
        break;
    }
    leg->call.client_active = packet->at.time;
    if (!leg->user)
        leg_set_user(leg, message_text(packet->message, FIELD_USER_ID));
}

/* The server's message answers what the client last sent, if it moves the participant on. */
static void server_answers(struct leg *leg, unsigned event, struct moment at)
{
    struct machine *floor = &leg->floor;
    const struct series *series = &leg->floor_series;
    unsigned before = machine_state(floor);
    mcptt_time patience = series->rule ? session_timer(&leg->session, series->rule->timer) * 5 / 4 : 0;
    machine_presume(floor, event, inferred(at), patience);
    if (leg->floor_asked.frame && (machine_state(floor) != before || event == U_POSITION_INFO)) {
        session_link(&leg->session, MCPTT_ANSWERS, at, series->first, series->rule->name);
        leg->floor_asked = (struct moment){0, 0};
    }
}

void floor_granted(struct leg *leg, struct moment at)
{
    struct machine *floor = &leg->floor;
    bool queued = machine_in(floor, IN(U_QUEUED));
    leg->call.entering = false;
    if (machine_in(floor, IN(U_PENDING_REQUEST) | IN(U_START_STOP)) && leg->call.implicit_request)
        call_granted(leg, at);
    else if (machine_in(floor, IN(U_PENDING_REQUEST)) && leg->floor_asked.frame)
        session_measure(&leg->session, MCPTT_ACCESS_TIME, leg->floor_asked, at, leg->user);
    if (!machine_in(floor, IN(U_HAS_PERMISSION)))
        floor_end_burst(leg, CLIENT);
    floor_end_burst(leg, SERVER);
    server_answers(leg, U_GRANTED, at);
    /* Speech shows when the user takes the grant; with none in the capture, assume at once. */
    if (queued && !leg->has_media)
        machine_fire(floor, U_TAKES_GRANT, inferred(at));
}

static bool names_client(const struct leg *leg, const struct mcptt_message *taken)
{
    struct mcptt_span party = message_text(taken, FIELD_GRANTED_PARTY);
    uint32_t ssrc = (uint32_t)message_number(taken, FIELD_AUDIO_SSRC, 0);
    if (party.length && leg->user && sip_uri_key(party) == sip_uri_key(mcptt_span_of(leg->user)))
        return true;
    /* A server that rewrites SSRCs may use one for every talker, so only the client's own says anything. */
    return ssrc && leg->bursts[CLIENT].last.frame && ssrc == leg->bursts[CLIENT].ssrc && !party.length;
}

static void floor_taken(struct leg *leg, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    struct machine *floor = &leg->floor;
    if (names_client(leg, message))
        return;
    /* No Floor Taken ends a permission (TS 24.380 6.2.4.5.8). It may show that the capture has missed the
     * Floor Release, but not while the client talks on. */
    bool permitted = machine_in(floor, IN(U_HAS_PERMISSION));
    bool talks = leg->bursts[CLIENT].packets && packet->at.time - leg->bursts[CLIENT].last.time < TALKING;
    bool shared = message_number(message, FIELD_INDICATOR, 0) & SEVERAL_TALKERS;
    talker_taken(leg, packet);
    leg->ends[SERVER].audio_ssrc = (uint32_t)message_number(message, FIELD_AUDIO_SSRC, 0);
    /* Late entry is to a talker who had the floor already, and whom the server names at once. */
    if (packet->at.time - MAX(leg->call.accepted.time, leg->exchange.connect.time) > IN_FLIGHT_ON_NETWORK)
        leg->call.entering = false;
    if (!permitted)
        server_answers(leg, U_TAKEN, packet->at);
    else if (!shared && (!talks || leg->session.tracker->observer.settings->hindsight))
        machine_presume(floor, U_TAKEN, inferred(packet->at), session_timer(&leg->session, TIMER_T103));
}

/* The Floor Indicator is all that tells a client of a call's priority if no SIP reaches it. */
static void follow_indicator(struct leg *leg, const struct mcptt_message *message)
{
    const struct mcptt_field *indicator = message_field(message, FIELD_INDICATOR);
    struct call *call = &leg->call;
    if (!indicator)
        return;
    enum mcptt_priority priority = indicator->number & INDICATES_EMERGENCY ? MCPTT_EMERGENCY
                                   : indicator->number & INDICATES_PERIL   ? MCPTT_IMMINENT_PERIL
                                                                           : MCPTT_NORMAL;
    if (priority > call->priority || (call->priority_by_floor && priority != call->priority)) {
        call_set_priority(leg, priority);
        call->priority_by_floor = true;
    }
}

static void report_cause(struct leg *leg, const struct packet *packet, enum mcptt_finding_code code,
                         const char *what)
{
    const char *cause = message_label(packet->message, FIELD_REJECT_CAUSE);
    session_report(&leg->session, finding_of(code, leg->floor_asked.frame), packet->at, "The floor is %s: %s",
                   what,
                   cause                      ? cause
                   : packet->message->guessed ? "the cause is encrypted"
                                              : "no cause given");
}

/* A client that talks on has not acted on a Floor Taken or Floor Revoke. Returns whether one was withdrawn.
 */
static bool keeps_permission(struct leg *leg)
{
    struct machine *floor = &leg->floor;
    return floor->state == U_HAS_PERMISSION && floor->expected.row &&
           leg->bursts[CLIENT].last.time > floor->expected.witness.at.time + IN_FLIGHT_ON_NETWORK &&
           (machine_withdraw(floor, U_TAKEN) || machine_withdraw(floor, U_REVOKED));
}

static void from_server(struct leg *leg, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    struct machine *floor = &leg->floor;
    follow_indicator(leg, message);
    /* What the server says to a talker shows that an earlier Floor Taken did not end its permission. */
    if (floor->state == U_HAS_PERMISSION && message->type == FLOOR_REVOKE)
        machine_withdraw(floor, U_TAKEN);
    switch (message->type) {
    case FLOOR_GRANTED:
        leg->ends[CLIENT].audio_ssrc = (uint32_t)message_number(message, FIELD_AUDIO_SSRC, 0);
        floor_granted(leg, packet->at);
        break;
    case FLOOR_TAKEN:
        floor_taken(leg, packet);
        break;
    case FLOOR_DENY:
        report_cause(leg, packet, FINDING_FLOOR_DENIED, "denied");
        leg->call.implicit_request = false;
        server_answers(leg, U_DENIED, packet->at);
        break;
    case FLOOR_IDLE:
        floor_end_burst(leg, SERVER);
        leg->call.entering = false;
        server_answers(leg, U_IDLE, packet->at);
        break;
    case FLOOR_REVOKE:
        if (machine_in(floor, IN(U_HAS_PERMISSION)))
            report_cause(leg, packet, FINDING_FLOOR_REVOKED, "revoked");
        machine_expect(floor, U_REVOKED, inferred(packet->at), session_timer(&leg->session, TIMER_T100));
        break;
    case FLOOR_QUEUE_POSITION_INFO:
        leg->call.implicit_request = false;
        if (message_number(message, FIELD_QUEUE_POSITION, 0) != QUEUE_NOT_QUEUED)
            server_answers(leg, U_POSITION_INFO, packet->at);
        break;
    case FLOOR_QUEUED_REQUESTS:
        if (message_number(message, FIELD_QUEUE_PURPOSE, 0) == PURPOSE_NOTIFICATION)
            machine_fire(floor, U_QUEUE_CANCELLED, inferred(packet->at));
        break;
    case FLOOR_RELEASE_MULTI_TALKER:
        if (!leg->user || span_kept(leg->user, message_text(message, FIELD_USER_ID)))
            server_answers(leg, U_MULTI_TALKER_RELEASE, packet->at);
        break;
    default:
        break;
    }
}

static void pair_acks(struct leg *leg, enum side from, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    enum side to = other_side(from);
    if (message_number(message, FIELD_ACK_REQUIRED, false)) {
        leg->ack_asked[from] = packet->at;
        leg->ack_asked_name[from] = message->name;
    } else if (message->type == FLOOR_ACK && leg->ack_asked[to].frame) {
        session_link(&leg->session, MCPTT_ANSWERS, packet->at, leg->ack_asked[to], leg->ack_asked_name[to]);
    } else if (message->type == FLOOR_ACK && leg->ends[to].heard_control &&
               session_first(&leg->session, FINDING_UNSOLICITED_ANSWER)) {
        session_report(&leg->session,
                       with_clause("TS 24.380 8.2.2", finding_of(FINDING_UNSOLICITED_ANSWER, 0)), packet->at,
                       "Floor Ack, but the %s has not asked for one", side_name(to));
    }
}

void floor_message(struct leg *leg, enum side from, struct packet *packet)
{
    unsigned type = packet->message->type;
    if (from == SERVER || !repeats_answered(leg, packet))
        leg_catch_up(leg, packet->at.time);
    keeps_permission(leg);
    pair_acks(leg, from, packet);
    if (type == FLOOR_ACK || leg_has_ended(leg))
        return;
    if (leg->exchange.given_up.frame &&
        (from == CLIENT || packet->at.time > leg->exchange.given_up.time + IN_FLIGHT_ON_NETWORK))
        connect_settle(leg, true);
    channel_check_line(leg, from, packet->datagram, true, packet->at);
    bool starts_something = type == FLOOR_REQUEST || type == FLOOR_GRANTED || type == FLOOR_TAKEN;
    leg->ends[from].heard_control = true;
    bool runs = find_call(leg, from, packet->at, starts_something);
    if (from == SERVER && leg->call.active) {
        /* Floor Idle or Floor Revoke would follow a grant that the capture has missed. */
        if (type == FLOOR_IDLE || type == FLOOR_REVOKE)
            leg->last_activity = packet->at.time;
        if (type != FLOOR_GRANTED)
            floor_check_implicit(leg, packet->at.time);
        leg->last_activity = packet->at.time;
        from_server(leg, packet);
    } else if (runs) {
        from_client(leg, packet);
    }
}

void floor_speech_starts(struct leg *leg, enum side from, const struct media *media)
{
    struct machine *floor = &leg->floor;
    struct call *call = &leg->call;
    leg_catch_up(leg, media->at.time);
    floor_end_burst(leg, from);
    talker_speaks(leg, from, media->ssrc);
    channel_check_line(leg, from, media->datagram, false, media->at);
    leg->bursts[from] = (struct burst){
        .first = media->at, .ssrc = media->ssrc, .src = media->datagram->src, .dst = media->datagram->dst};
    leg->has_media = leg->ends[from].heard = true;
    if (!call->active) {
        if (media->at.time - MAX(leg->client.since, leg->participating.since) > IN_FLIGHT_ON_NETWORK &&
            machine_in(&leg->participating, IN(NOT_IN_USE)) &&
            session_first(&leg->session, FINDING_TRAFFIC_OUTSIDE_CALL))
            session_report(&leg->session, finding_of(FINDING_TRAFFIC_OUTSIDE_CALL, 0), media->at,
                           "Speech from the %s while the session is not in use", side_name(from));
    } else if (from == SERVER) {
        if (call->entering && call->session_type != SESSION_TYPE_PRIVATE && call_joins_late(leg))
            session_measure(&leg->session, MCPTT_LATE_ENTRY, call->start, media->at, leg->user);
        call->entering = false;
    } else if (machine_in(floor, IN(U_QUEUED)) && machine_runs(floor, T132)) {
        machine_fire(floor, U_TAKES_GRANT, seen(media->at));
    } else if (machine_in(floor, IN(U_HAS_PERMISSION))) {
        machine_settle(floor);
    } else if (machine_in(floor, IN(U_NO_PERMISSION)) && call->origin == BY_UNSEEN &&
               media->at.time - floor->since > IN_FLIGHT_ON_NETWORK) {
        machine_fire(floor, U_SENDS_MEDIA, seen(media->at));
    }
}

void floor_expire(struct leg *leg, unsigned timer)
{
    struct machine *floor = &leg->floor;
    struct series *series = &leg->floor_series;
    if (keeps_permission(leg))
        return;
    if (timer == T101 && !floor->expected.row && series->session) {
        unsigned sends = series->sends + leg->call.implicit_request;
        bool sure = series->sends > 1 && sends >= session_timer(&leg->session, TIMER_C101) &&
                    leg->bursts[CLIENT].last.time <= series->last.time;
        if (sure)
            session_report(&leg->session, finding_of(FINDING_FLOOR_UNANSWERED, series->first.frame),
                           machine_expiry(floor, timer), "Floor Request was sent %s%s and never answered",
                           times_text(series->sends).text,
                           leg->call.implicit_request ? " after the implicit request," : "");
        series_end(series, sure && !leg->call.implicit_request);
        leg->call.implicit_request = false;
    }
    machine_expire(floor, timer);
}
