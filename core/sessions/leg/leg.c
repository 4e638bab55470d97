/* The life of an on-network session: opening, timers and deadlines, closing. */
#include "sessions/leg/leg.h"

static void wake(void *owner, bool last);

struct on_network *on_network_new(struct tracker *tracker)
{
    struct on_network *network = g_new0(struct on_network, 1);
    network->tracker = tracker;
    sip_dialogs_init(&network->dialogs);
    index_init(&network->by_uri);
    index_init(&network->by_group);
    network->parser = body_parser_new();
    return network;
}

void on_network_free(struct on_network *network)
{
    sip_dialogs_clear(&network->dialogs);
    sip_early_responses_clear(&network->early_responses);
    index_clear(&network->by_uri);
    index_clear(&network->by_group);
    body_parser_free(network->parser);
    for (unsigned i = 0; i < KNOWN_TALKERS; i++)
        g_free(network->talkers[i].user);
    g_free(network);
}

const struct sdp *leg_sdp(const struct leg *leg, enum side side)
{
    static const struct sdp none;
    const struct sip_agent *agent = leg_agent(leg, side);
    return agent && agent->sdp ? agent->sdp : &none;
}

struct leg *leg_open(struct on_network *network, enum mcptt_session_kind kind, struct moment at,
                     const struct mcptt_address *client, const struct mcptt_address *server)
{
    if (!tracker_has_room(network->tracker))
        return NULL;
    struct leg *leg = g_new0(struct leg, 1);
    struct observer *observer = &network->tracker->observer;
    session_open(&leg->session, network->tracker, &leg_type, kind, at);
    leg->network = network;
    leg->wakeup = (struct wakeup){.wake = wake, .owner = leg};
    leg->actors[CLIENT].address = *client;
    leg->actors[SERVER].address = *server;
    for (enum deadline deadline = 0; deadline < DEADLINE_COUNT; deadline++)
        leg->deadlines[deadline] = MCPTT_NEVER;
    struct timer_run *timers = leg->timers;
    timers = machine_init(&leg->client, &client_machine, observer, &leg->actors[CLIENT], timers);
    timers =
        machine_init(&leg->participating, &participating_machine, observer, &leg->actors[SERVER], timers);
    timers = machine_init(&leg->floor, &participant_machine, observer, &leg->actors[CLIENT], timers);
    g_assert(timers == leg->timers + G_N_ELEMENTS(leg->timers));
    leg->client.session = leg->participating.session = leg->floor.session = leg->session.number;
    leg->participating.server = true;
    leg_schedule(leg);
    return leg;
}

void leg_set_user(struct leg *leg, struct mcptt_span user)
{
    span_keep(&leg->user, user);
    leg->actors[CLIENT].user = leg->user;
}

void leg_doubt_call(struct leg *leg, struct moment at)
{
    if (leg->session.kind != MCPTT_ON_DEMAND || leg->dialog.surely_on_demand || leg->call.type ||
        leg->ends[SERVER].heard_control || leg->has_media)
        return;
    floor_end(leg, inferred(at));
    call_forget(leg);
}

void leg_promote(struct leg *leg, struct moment at)
{
    leg->session.kind = MCPTT_PRE_ESTABLISHED;
    if (!machine_in(&leg->participating, IN(START_STOP)) || leg_has_ended(leg))
        return;
    struct witness witness = inferred(leg->call.active ? leg->call.start : at);
    machine_fire(&leg->client, leg->call.active ? CLIENT_FOUND_IN_CALL : CLIENT_FOUND_IDLE, witness);
    machine_fire(&leg->participating, leg->call.active ? PF_FOUND_IN_CALL : PF_FOUND_IDLE, witness);
}

void leg_stop(struct leg *leg, struct moment at, enum side by, bool proven)
{
    struct machine *machines[] = {[CLIENT] = &leg->client, [SERVER] = &leg->participating};
    static const unsigned events[] = {[CLIENT] = CLIENT_SESSION_STOPPED, [SERVER] = PF_SESSION_STOPPED};
    connect_settle(leg, false);
    refusal_give_up(leg);
    disconnect_overdue(leg, at.time);
    series_end(&leg->exchange.series, false);
    leg->exchange.awaited = false;
    bool answered = call_was_set_up(leg);
    floor_check_implicit(leg, at.time);
    call_end(leg, answered ? MCPTT_COMPLETED : MCPTT_CANCELLED, at, "session released");
    call_end_requested(leg, MCPTT_CANCELLED, at, "session released");
    floor_end(leg, proven && by == CLIENT ? seen(at) : inferred(at));
    for (enum side side = CLIENT; side <= SERVER; side++) {
        if (machine_in(machines[side], IN(START_STOP)))
            continue;
        if (proven && side != by)
            machine_expect(machines[side], events[side], inferred(at), LINGER);
        else
            machine_fire(machines[side], events[side], proven ? seen(at) : inferred(at));
    }
    leg->dialog.phase = DIALOG_ENDED;
    for (enum deadline deadline = DEADLINE_RELEASE; deadline < DEADLINE_CLOSE; deadline++)
        leg->deadlines[deadline] = MCPTT_NEVER;
    leg->deadlines[DEADLINE_CLOSE] = at.time + LINGER;
}

void leg_retransmission(struct leg *leg, struct packet *packet, const char *clause, struct moment first,
                        unsigned sends)
{
    packet->repeat_of = first.frame;
    session_report(&leg->session, with_clause(clause, finding_of(FINDING_RETRANSMISSION, first.frame)),
                   packet->at, "%s again (send %u), %s after the first", packet->message->name, sends,
                   mcptt_duration_text(packet->at.time - first.time).text);
}

static mcptt_time idle_limit(const struct leg *leg)
{
    bool floor_only = leg->session.kind == MCPTT_FLOOR_ONLY;
    return floor_only ? IDLE_FLOOR : MAX(IDLE_SESSION, 2 * leg->dialog.expires);
}

static mcptt_time closing_time(const struct leg *leg)
{
    if (leg->deadlines[DEADLINE_CLOSE] == MCPTT_NEVER)
        return leg->session.last.time + idle_limit(leg);
    return MAX(leg->deadlines[DEADLINE_CLOSE],
               dialog_awaits_response(leg) ? leg->deadlines[DEADLINE_SIP] : 0);
}

static mcptt_time first_due(const struct leg *leg)
{
    /* No timer runs out after a BYE that turns out to end the session. */
    if (leg->dialog.phase == DIALOG_RELEASING)
        return leg->deadlines[DEADLINE_RELEASE];
    mcptt_time due = MIN(MIN(leg->client.due, leg->participating.due), leg->floor.due);
    for (enum deadline deadline = 0; deadline < DEADLINE_CLOSE; deadline++)
        due = MIN(due, leg->deadlines[deadline]);
    return due;
}

static void meet_deadline(struct leg *leg, enum deadline deadline, mcptt_time time)
{
    struct dialog *dialog = &leg->dialog;
    switch (deadline) {
    case DEADLINE_SIP:
        dialog_expire(leg);
        return;
    case DEADLINE_ROLES:
        roles_release(leg);
        break;
    case DEADLINE_RETRY:
        refusal_give_up(leg);
        break;
    case DEADLINE_GIVEN_UP:
        connect_settle(leg, false);
        break;
    case DEADLINE_REFRESH:
        session_report(&leg->session, finding_of(FINDING_SESSION_NOT_REFRESHED, 0),
                       (struct moment){time, dialog->refreshed.frame},
                       "Session-Expires is %s, and no refresh came in that time",
                       mcptt_duration_text(dialog->expires).text);
        break;
    case DEADLINE_REPLACED:
        leg_stop(leg, dialog->replaced, SERVER, false);
        break;
    case DEADLINE_CONNECT:
        connect_overdue(leg, time);
        break;
    default:
        disconnect_overdue(leg, time);
    }
    leg->deadlines[deadline] = MCPTT_NEVER;
}

void leg_catch_up(struct leg *leg, mcptt_time time)
{
    for (mcptt_time due; (due = first_due(leg)) <= time;) {
        if (leg->dialog.phase == DIALOG_RELEASING) {
            bye_confirm(leg);
        } else if (leg->participating.due == due) {
            connect_expire(leg, machine_first_timer(&leg->participating));
        } else if (leg->client.due == due) {
            machine_settle(&leg->client);
        } else if (leg->floor.due == due) {
            floor_expire(leg, machine_first_timer(&leg->floor));
        } else {
            enum deadline deadline = 0;
            while (leg->deadlines[deadline] != due)
                deadline++;
            meet_deadline(leg, deadline, due);
        }
    }
}

void leg_schedule(struct leg *leg)
{
    agenda_ask(&leg->session.tracker->agenda, &leg->wakeup,
               MIN(first_due(leg), closing_time(leg)) + TIMER_GRACE);
}

static void leg_close(struct leg *leg, bool capture_ended)
{
    struct session *session = &leg->session;
    bye_confirm(leg);
    dialog_conclude(leg);
    refusal_give_up(leg);
    connect_settle(leg, false);
    floor_check_implicit(leg, session->tracker->observer.now);
    if (leg->deadlines[DEADLINE_REPLACED] != MCPTT_NEVER)
        leg_stop(leg, leg->dialog.replaced, SERVER, false);
    machine_settle(&leg->client);
    machine_settle(&leg->participating);
    machine_settle(&leg->floor);
    floor_end_burst(leg, CLIENT);
    floor_end_burst(leg, SERVER);
    series_end(&leg->exchange.series, false);
    series_end(&leg->floor_series, false);
    call_end(leg, capture_ended ? MCPTT_ONGOING : MCPTT_UNKNOWN, session->last, NULL);
    call_end_requested(leg, capture_ended ? MCPTT_ONGOING : MCPTT_UNKNOWN, session->last, NULL);
    roles_release(leg);
    if (!capture_ended && session->outcome == MCPTT_ONGOING)
        session_outcome(session, MCPTT_UNKNOWN, "no packet for %s",
                        mcptt_duration_text(idle_limit(leg)).text);

    session_close(session, &(struct mcptt_session){
                               .user = leg->user,
                               .peer = leg->peer,
                               .group = leg->group,
                               .identity = leg->dialog.uri,
                               .sip_call_id = leg->dialog.sip ? leg->dialog.sip->call_id : NULL,
                               .call_id = -1,
                               .merged_into = leg->dialog.replaced_by,
                               .calls = leg->calls,
                               .failed_calls = leg->failed_calls,
                               .actor_count = G_N_ELEMENTS(leg->actors),
                               .actors = leg->actors,
                           });
    dialog_clear(leg);
    call_clear(&leg->call);
    g_free(leg->exchange.identity);
    g_free(leg->user);
    talker_clear(leg);
    g_free(leg->group);
    g_free(leg->peer);
    g_free(leg);
}

static void wake(void *owner, bool last)
{
    struct leg *leg = owner;
    mcptt_time now = leg->session.tracker->observer.now - (last ? 0 : TIMER_GRACE);
    leg_catch_up(leg, now);
    if (last || closing_time(leg) <= now)
        leg_close(leg, closing_time(leg) > now);
    else
        leg_schedule(leg);
}
