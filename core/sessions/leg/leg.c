/* The life of an on-network session: opening, timers and deadlines, closing. */
#include "sessions/leg/leg.h"

static void wake(void *owner, bool last);

/* ---- The parts ---- */

static void expire_participating(void *owner, unsigned timer)
{
    struct leg *leg = owner;
    pre_established_expire(&leg->use->pre_established, timer);
}

static void expire_floor(void *owner, unsigned timer)
{
    struct leg *leg = owner;
    floor_expire(&leg->use->floor, timer);
}

static machine_expirer *const expirers[LEG_MACHINE_COUNT] = {
    [PARTICIPATING_MACHINE] = expire_participating,
    [PARTICIPANT_MACHINE] = expire_floor,
};

static const struct machine_set_type machines_of_leg = {leg_machines, expirers, LEG_MACHINE_COUNT};

struct leg_use *leg_use(struct leg *leg)
{
    if (leg->use)
        return leg->use;
    struct leg_use *use = g_new(struct leg_use, 1);
    struct machine *machines = leg->base.machines.machines;
    use->exchange = (struct exchange){.base = &leg->base, .disconnect_due = MCPTT_NEVER};
    use->speech = (struct leg_speech){.base = &leg->base, .known = leg->network->talkers};
    use->calls = (struct leg_calls){
        .base = &leg->base,
        .dialog = &leg->dialog,
        .channel = &leg->channel,
        .speech = &use->speech,
        .exchange = &use->exchange,
        .connect_due = MCPTT_NEVER,
    };
    use->pre_established = (struct pre_established){
        .client = &machines[CLIENT_MACHINE],
        .participating = &machines[PARTICIPATING_MACHINE],
        .base = &leg->base,
        .channel = &leg->channel,
        .speech = &use->speech,
        .exchange = &use->exchange,
        .calls = &use->calls,
    };
    use->floor = (struct floor_participant){
        .machine = &machines[PARTICIPANT_MACHINE],
        .base = &leg->base,
        .dialog = &leg->dialog,
        .channel = &leg->channel,
        .speech = &use->speech,
        .exchange = &use->exchange,
        .calls = &use->calls,
        .pre_established = &use->pre_established,
    };
    use->guesses = NULL;
    leg->roles.speech = &use->speech;
    leg->roles.calls = &use->calls;
    return leg->use = use;
}

static bool is_unused(const struct leg *leg)
{
    const struct leg_use *use = leg->use;
    return !use->calls.count && !leg->channel.recent && !use->speech.bursts[CLIENT].last.frame &&
           !use->speech.bursts[SERVER].last.frame && use->calls.connect_due == MCPTT_NEVER &&
           !leg_has_ended(&leg->base);
}

static void drop_use(struct leg *leg)
{
    struct leg_use *use = g_steal_pointer(&leg->use);
    leg->roles.speech = NULL;
    leg->roles.calls = NULL;
    calls_clear(&use->calls);
    talker_clear(&use->speech);
    g_free(use->guesses);
    g_free(use->floor.acks);
    g_free(use->exchange.identity);
    g_free(use);
}

bool leg_may_be_used(struct leg *leg)
{
    return leg->use || tracker_has_memory(leg->base.session.tracker);
}

static struct ending ending_of(struct leg *leg)
{
    return (struct ending){
        .base = &leg->base,
        .dialog = &leg->dialog,
        .channel = &leg->channel,
        .exchange = &leg->use->exchange,
        .calls = &leg->use->calls,
        .pre_established = &leg->use->pre_established,
        .floor = &leg->use->floor,
    };
}

struct connect leg_connect(struct leg *leg)
{
    return (struct connect){
        .base = &leg->base,
        .dialog = &leg->dialog,
        .channel = &leg->channel,
        .speech = &leg->use->speech,
        .exchange = &leg->use->exchange,
        .calls = &leg->use->calls,
        .pre_established = &leg->use->pre_established,
        .floor = &leg->use->floor,
        .ending = ending_of(leg),
    };
}

struct signalling leg_signalling(struct leg *leg)
{
    return (struct signalling){
        .base = &leg->base,
        .dialog = &leg->dialog,
        .channel = &leg->channel,
        .exchange = &leg->use->exchange,
        .calls = &leg->use->calls,
        .pre_established = &leg->use->pre_established,
        .roles = &leg->roles,
        .floor = &leg->use->floor,
        .ending = ending_of(leg),
    };
}

struct guesses *leg_guesses(struct leg *leg)
{
    if (!leg->use->guesses) {
        leg->use->guesses = g_new(struct guesses, 1);
        *leg->use->guesses = (struct guesses){
            .base = &leg->base,
            .dialog = &leg->dialog,
            .exchange = &leg->use->exchange,
            .calls = &leg->use->calls,
            .floor = &leg->use->floor,
        };
    }
    return leg->use->guesses;
}

struct leg *leg_open(struct on_network *network, enum mcptt_session_kind kind, struct moment at,
                     const struct mcptt_address *client, const struct mcptt_address *server)
{
    if (!tracker_has_room(network->tracker))
        return NULL;
    struct leg *leg = g_new0(struct leg, 1);
    struct observer *observer = &network->tracker->observer;
    session_open(&leg->base.session, network->tracker, network->leg_type, kind, at);
    leg->wakeup = (struct wakeup){.wake = wake, .owner = leg};
    leg->base.actors[CLIENT].address = *client;
    leg->base.actors[SERVER].address = *server;
    machine_set_init(&leg->base.machines, &machines_of_leg, leg, observer, &leg->base.actors[CLIENT],
                     leg->base.session.number);
    leg->base.machines.machines[PARTICIPATING_MACHINE].actor = &leg->base.actors[SERVER];
    leg->base.machines.machines[PARTICIPATING_MACHINE].server = true;
    leg->network = network;
    if (kind == MCPTT_FLOOR_ONLY)
        network->last_floor_only = at.time;
    dialog_init(&leg->dialog, &network->directory, leg);
    leg->channel = (struct channel){.base = &leg->base, .dialog = &leg->dialog};
    leg->roles = (struct roles){
        .base = &leg->base, .dialog = &leg->dialog, .channel = &leg->channel, .due = MCPTT_NEVER};
    leg_use(leg);
    leg_schedule(leg);
    return leg;
}

/* ---- Deadlines ---- */

static mcptt_time sip_due(const struct leg *leg)
{
    return leg->dialog.sip_due;
}

static void expire_sip(struct leg *leg, mcptt_time time G_GNUC_UNUSED)
{
    struct signalling signalling = leg_signalling(leg);
    signalling_expire(&signalling);
}

static mcptt_time roles_due(const struct leg *leg)
{
    return leg->roles.due;
}

static void release_records(struct leg *leg, mcptt_time time G_GNUC_UNUSED)
{
    roles_release(&leg->roles);
}

static mcptt_time retry_due(const struct leg *leg)
{
    return leg->dialog.retry_due;
}

static void miss_retry(struct leg *leg, mcptt_time time G_GNUC_UNUSED)
{
    struct ending ending = ending_of(leg);
    end_challenge(&ending);
}

static mcptt_time refresh_due(const struct leg *leg)
{
    return leg->dialog.refresh_due;
}

static void miss_refresh(struct leg *leg, mcptt_time time)
{
    session_report(&leg->base.session, finding_of(FINDING_SESSION_NOT_REFRESHED, 0),
                   (struct moment){time, leg->dialog.refreshed.frame},
                   "Session-Expires is %s, and no refresh came in that time",
                   mcptt_duration_text(leg->dialog.expires).text);
    leg->dialog.refresh_due = MCPTT_NEVER;
}

static mcptt_time replaced_due(const struct leg *leg)
{
    return leg->dialog.replaced_due;
}

static void end_replaced(struct leg *leg, mcptt_time time G_GNUC_UNUSED)
{
    struct ending ending = ending_of(leg);
    end_session(&ending, leg->dialog.replaced, SERVER, false);
}

static mcptt_time connect_due(const struct leg *leg)
{
    return leg->use ? leg->use->calls.connect_due : MCPTT_NEVER;
}

static void miss_connect(struct leg *leg, mcptt_time time)
{
    call_miss_connect(&leg->use->calls, time);
    leg->use->calls.connect_due = MCPTT_NEVER;
}

static mcptt_time disconnect_due(const struct leg *leg)
{
    return leg->use ? leg->use->exchange.disconnect_due : MCPTT_NEVER;
}

static void miss_disconnect(struct leg *leg, mcptt_time time)
{
    pre_established_miss_disconnect(&leg->use->pre_established, time);
}

static mcptt_time lapse_due(const struct leg *leg)
{
    return leg->use ? exchange_due(&leg->use->exchange) : MCPTT_NEVER;
}

static void give_up_connect(struct leg *leg, mcptt_time time G_GNUC_UNUSED)
{
    pre_established_settle_connect(&leg->use->pre_established, false);
}

/* Of those due at once, the machines' timers come first, and then the earlier row. */
static const struct deadline {
    mcptt_time (*due)(const struct leg *leg);
    void (*meet)(struct leg *leg, mcptt_time time);
} deadlines[] = {
    {sip_due, expire_sip},
    {roles_due, release_records},
    {retry_due, miss_retry},
    {refresh_due, miss_refresh},
    {replaced_due, end_replaced},
    {connect_due, miss_connect},
    {disconnect_due, miss_disconnect},
    {lapse_due, give_up_connect},
};

static mcptt_time idle_limit(const struct leg *leg)
{
    bool floor_only = leg->base.session.kind == MCPTT_FLOOR_ONLY;
    return floor_only ? IDLE_FLOOR : MAX(IDLE_SESSION, 2 * leg->dialog.expires);
}

static mcptt_time closing_time(const struct leg *leg)
{
    if (leg->dialog.close_due == MCPTT_NEVER)
        return leg->base.session.last.time + idle_limit(leg);
    return MAX(leg->dialog.close_due, dialog_awaits_response(&leg->dialog) ? leg->dialog.sip_due : 0);
}

static mcptt_time first_due(const struct leg *leg)
{
    /* No timer runs out after a BYE that turns out to end the session. */
    if (leg->base.phase == DIALOG_RELEASING)
        return leg->dialog.release_due;
    mcptt_time due = machine_set_due(&leg->base.machines);
    for (size_t i = 0; i < G_N_ELEMENTS(deadlines); i++)
        due = MIN(due, deadlines[i].due(leg));
    return due;
}

void leg_catch_up(struct leg *leg, mcptt_time time)
{
    for (mcptt_time due; (due = first_due(leg)) <= time;) {
        if (leg->base.phase == DIALOG_RELEASING) {
            struct signalling signalling = leg_signalling(leg);
            bye_confirm(&signalling);
        } else if (machine_set_due(&leg->base.machines) == due) {
            machine_set_expire(&leg->base.machines);
        } else {
            const struct deadline *deadline = deadlines;
            while (deadline->due(leg) != due)
                deadline++;
            deadline->meet(leg, due);
        }
    }
}

void leg_schedule(struct leg *leg)
{
    agenda_ask(&leg->base.session.tracker->agenda, &leg->wakeup,
               MIN(first_due(leg), closing_time(leg)) + TIMER_GRACE);
}

static size_t size_of(const struct leg *leg)
{
    const struct leg_use *use = leg->use;
    size_t size = memory_of(sizeof *leg) + machine_set_size(&leg->base.machines) +
                  memory_of_text(leg->base.user) + memory_of_text(leg->base.mcptt_id) +
                  memory_of_text(leg->roles.other_user) + leg->dialog.size;
    if (leg->channel.recent)
        size += memory_of(RECENT_CONTROL * sizeof *leg->channel.recent);
    if (use)
        size += memory_of(sizeof *use) + calls_size(&use->calls) + memory_of_text(use->exchange.identity);
    return size;
}

void leg_settle(struct leg *leg)
{
    if (leg->use && is_unused(leg))
        drop_use(leg);
    session_resize(&leg->base.session, size_of(leg));
    leg_schedule(leg);
}

/* ---- Closing ---- */

static void leg_close(struct leg *leg, bool capture_ended)
{
    struct session *session = &leg->base.session;
    struct signalling signalling = leg_signalling(leg);
    bye_confirm(&signalling);
    signalling_conclude(&signalling);
    end_challenge(&signalling.ending);
    pre_established_settle_connect(&leg->use->pre_established, false);
    floor_check_implicit(&leg->use->floor, session->tracker->observer.now);
    if (leg->dialog.replaced_due != MCPTT_NEVER)
        end_session(&signalling.ending, leg->dialog.replaced, SERVER, false);
    machine_settle(leg->use->pre_established.client); /* its record comes before the server's */
    machine_set_settle(&leg->base.machines);
    call_end_burst(&leg->use->calls, CLIENT);
    call_end_burst(&leg->use->calls, SERVER);
    series_end(&leg->use->exchange.series, false);
    series_end(&leg->use->floor.series, false);
    call_end(&leg->use->calls, capture_ended ? MCPTT_ONGOING : MCPTT_UNKNOWN, session->last, NULL);
    call_end_requested(&leg->use->calls, capture_ended ? MCPTT_ONGOING : MCPTT_UNKNOWN, session->last, NULL);
    roles_release(&leg->roles);
    if (!capture_ended && session->outcome == MCPTT_ONGOING)
        session_outcome(session, MCPTT_UNKNOWN, "no packet for %s",
                        mcptt_duration_text(idle_limit(leg)).text);

    struct user_directory *users = session->tracker->users;
    leg_learn_name(&leg->base, NULL);
    struct client_identity client = leg_client(&leg->base);
    session->user_number = users->add_session(users, &client, session->number);
    session_close(session, &(struct mcptt_session){
                               .user = leg_user_name(&leg->base),
                               .sip_identity = leg->base.phase == DIALOG_UNSEEN ? NULL : leg->base.user,
                               .mcptt_id = leg->base.mcptt_id,
                               .peer = leg->use->calls.peer,
                               .group = leg->use->calls.group,
                               .identity = leg->dialog.uri,
                               .sip_call_id = leg->dialog.sip ? leg->dialog.sip->call_id : NULL,
                               .call_id = -1,
                               .merged_into = leg->dialog.replaced_by,
                               .calls = leg->use->calls.count,
                               .failed_calls = leg->use->calls.failed,
                               .actor_count = G_N_ELEMENTS(leg->base.actors),
                               .actors = leg->base.actors,
                           });
    dialog_clear(&leg->dialog);
    drop_use(leg);
    machine_set_clear(&leg->base.machines);
    g_free(leg->roles.other_user);
    g_free(leg->channel.recent);
    g_free(leg->base.user);
    g_free(leg->base.mcptt_id);
    g_free(leg);
}

static void wake(void *owner, bool last)
{
    struct leg *leg = owner;
    mcptt_time now = leg->base.session.tracker->observer.now - (last ? 0 : TIMER_GRACE);
    leg_use(leg);
    leg_catch_up(leg, now);
    if (last || closing_time(leg) <= now)
        leg_close(leg, closing_time(leg) > now);
    else
        leg_settle(leg);
}
