/* The lifetimes of parties, devices and calls, and what all their machines do alike. */
#include "sessions/off_network/party.h"

static guint address_hash(gconstpointer address)
{
    return (guint)mcptt_hash(0, address, sizeof(struct mcptt_address));
}

static gboolean address_equal(gconstpointer one, gconstpointer other)
{
    return mcptt_address_equal(one, other);
}

struct off_network *off_network_new(struct tracker *tracker)
{
    struct off_network *network = g_new0(struct off_network, 1);
    network->tracker = tracker;
    network->parties = g_hash_table_new(g_str_hash, g_str_equal);
    network->hosts = g_hash_table_new(address_hash, address_equal);
    network->announced = g_hash_table_new(NULL, NULL);
    return network;
}

void off_network_free(struct off_network *network)
{
    g_hash_table_destroy(network->parties);
    g_hash_table_destroy(network->hosts);
    g_hash_table_destroy(network->announced);
    g_free(network);
}

struct party *party_get(struct off_network *network, const char *key, bool pair)
{
    struct party *party = g_hash_table_lookup(network->parties, key);
    if (party)
        return party;
    party = g_new0(struct party, 1);
    party->network = network;
    party->key = g_strdup(key);
    party->pair = pair;
    party->wakeup = (struct wakeup){.wake = replay_wake, .owner = party};
    party->devices = g_ptr_array_new();
    party->calls = g_ptr_array_new();
    party->last_packet = network->tracker->observer.now;
    g_hash_table_insert(network->parties, party->key, party);
    agenda_ask(&network->tracker->agenda, &party->wakeup, party->last_packet + MCPTT_SECOND);
    return party;
}

void party_free(struct party *party)
{
    EACH_DEVICE (device, party) {
        if (!--device->host->references) {
            g_hash_table_remove(party->network->hosts, &device->host->actor.address);
            g_free(device->host->user);
            g_free(device->host);
        }
        g_free(device);
    }
    g_hash_table_remove(party->network->parties, party->key);
    g_ptr_array_free(party->devices, TRUE);
    g_ptr_array_free(party->calls, TRUE);
    g_free(party->key);
    g_free(party->group);
    g_free(party);
}

static struct host *hold_host(struct off_network *network, const struct mcptt_address *address)
{
    struct host *host = g_hash_table_lookup(network->hosts, address);
    if (!host) {
        host = g_new0(struct host, 1);
        host->actor.address = *address;
        g_hash_table_insert(network->hosts, &host->actor.address, host);
    }
    host->references++;
    return host;
}

struct device *party_device(struct party *party, const struct mcptt_address *address)
{
    EACH_DEVICE (device, party)
        if (mcptt_address_equal(&device->host->actor.address, address))
            return device;
    if (party->devices->len == MAX_DEVICES) {
        party->network->tracker->totals.refused_sessions++;
        return NULL;
    }
    const struct machine_type *types[MACHINE_COUNT] = {
        [CALL_MACHINE] = party->pair ? &private_machine : &group_machine,
        [TYPE_MACHINE] = party->pair ? &private_type_machine : &call_type_machine,
        [BROADCAST_MACHINE] = &broadcast_machine,
        [ALERT_MACHINE] = &alert_machine,
        [FLOOR_MACHINE] = &floor_machine,
    };
    size_t timer_count = 0;
    for (enum device_machine machine = 0; machine < MACHINE_COUNT; machine++)
        timer_count += types[machine]->timer_count;
    struct device *device = g_malloc0(sizeof *device + timer_count * sizeof *device->timers);
    struct timer_run *timers = device->timers;
    device->party = party;
    device->host = hold_host(party->network, address);
    device->plan.due = MCPTT_NEVER;
    for (enum device_machine machine = 0; machine < MACHINE_COUNT; machine++)
        timers = machine_init(&device->machines[machine], types[machine], &party->network->tracker->observer,
                              &device->host->actor, timers);
    g_ptr_array_add(party->devices, device);
    return device;
}

void device_bind(struct device *device, struct mcptt_span user)
{
    span_keep(&device->host->user, user);
    device->host->actor.user = device->host->user;
}

struct mcptt_long_text device_name(const struct device *device)
{
    const struct mcptt_actor *actor = &device->host->actor;
    struct mcptt_long_text name;
    if (actor->user)
        g_snprintf(name.text, sizeof name.text, "%s%.160s", g_ascii_isdigit(*actor->user) ? "user " : "",
                   actor->user);
    else
        g_strlcpy(name.text, mcptt_address_text(&actor->address).text, sizeof name.text);
    return name;
}

const char *observation_name(const struct observation *observation)
{
    if (observation->what == SPEECH)
        return "speech";
    return mcptt_message_name(observation->what == CALL_CONTROL ? MCPTT_MONP : MCPTT_MCPT, observation->type);
}

enum fit device_fire(struct device *device, enum device_machine which, unsigned event, struct call *call,
                     struct witness witness)
{
    struct machine *machine = &device->machines[which];
    uint32_t filed_under = machine->session;
    if (which == FLOOR_MACHINE && device->party->video)
        return IGNORED;
    machine->session = call->session.number;
    machine->blind = which == FLOOR_MACHINE && device->party->blind;
    enum fit fit = machine_fire(machine, event, witness);
    if (fit == IGNORED) {
        machine->session = filed_under;
    } else if (device->calls[which] != call) {
        device->calls[which] = call;
        call_enlist(call, device->host);
    }
    return fit;
}

static const char *clause_of(const struct machine *machine)
{
    return machine->type->rows[machine->type->row_count - 1].clause;
}

void device_sends(const struct observation *observation, enum device_machine which, unsigned event)
{
    struct device *device = observation->sender;
    const struct machine *machine = &device->machines[which];
    const char *state = machine_state_name(machine);
    bool same_call = device->calls[which] == observation->call;
    if (device_fire(device, which, event, observation->call, seen(observation->at)) == BROKE_RULE &&
        same_call)
        session_report(&observation->call->session,
                       with_clause(clause_of(machine), finding_of(FINDING_UNEXPECTED_MESSAGE, 0)),
                       observation->at, "%s sends %s in the state \"%s\"", device_name(device).text,
                       observation_name(observation), state);
}

void device_series(const struct observation *observation, enum device_series which,
                   const struct series_rule *rule, bool again)
{
    struct series *series = &observation->sender->series[which];
    if (again && series->rule == rule && series->session == &observation->call->session)
        series_repeat(series, observation->at);
    else
        series_start(series, rule, &observation->call->session, observation->at);
}

struct call *call_open(struct party *party, enum mcptt_session_kind kind, struct moment at)
{
    struct tracker *tracker = party->network->tracker;
    if (party->calls->len == MAX_CALLS) {
        tracker->totals.refused_sessions++;
        return NULL;
    }
    if (!tracker_has_room(tracker))
        return NULL;
    struct call *call = g_new0(struct call, 1);
    session_open(&call->session, tracker, &off_network_type, kind, at);
    call->party = party;
    call->hosts = g_ptr_array_new();
    call->refresh = party_timer(party, TIMER_RefreshInterval);
    g_ptr_array_add(party->calls, call);
    return call;
}

void call_enlist(struct call *call, struct host *host)
{
    if (!g_ptr_array_find(call->hosts, host, NULL))
        g_ptr_array_add(call->hosts, host);
}

/* Nothing may point to a call that is gone, and no timer may file a transition under it. */
static void release_devices(struct call *call)
{
    EACH_DEVICE (device, call->party) {
        if (device->calls[FLOOR_MACHINE] == call)
            floor_end_speech(device);
        for (enum device_series series = 0; series < SERIES_COUNT; series++)
            if (device->series[series].session == &call->session)
                series_end(&device->series[series], false);
        for (enum device_machine which = 0; which < MACHINE_COUNT; which++) {
            if (device->calls[which] != call)
                continue;
            device->calls[which] = NULL;
            for (unsigned timer = 0; timer < MACHINE_TIMERS; timer++)
                machine_stop_timer(&device->machines[which], timer);
        }
        if (device->plan.call == call)
            device->plan = (struct plan){.due = MCPTT_NEVER};
    }
}

static void emit_records(struct call *call)
{
    struct session *session = &call->session;
    const char *originator = call->originator   ? call->originator
                             : call->first_host ? call->first_host->user
                                                : NULL;
    bool is_call = session->kind != MCPTT_EMERGENCY_ALERT;
    struct mcptt_record record = {
        .kind = MCPTT_CALL,
        .call = {1, session->outcome,
                 mcptt_value_name(mcptt_fields[FIELD_CALL_TYPE].values,
                                  call->highest_type ? call->highest_type : call->type),
                 session->outcome == MCPTT_MERGED ? NULL : session->reason, call->party->group, originator,
                 call->callee, NULL, session->last.time - session->first.time, session->last.frame,
                 session->priority},
    };
    if (is_call)
        observer_emit(&session->tracker->observer, &record, session->number, session->first);

    struct mcptt_actor *actors = g_new(struct mcptt_actor, call->hosts->len);
    for (unsigned i = 0; i < call->hosts->len; i++)
        actors[i] = ((struct host *)call->hosts->pdata[i])->actor;
    session_close(session, &(struct mcptt_session){
                               .user = originator,
                               .peer = call->callee,
                               .group = call->party->group,
                               .call_id = call->has_id ? call->id : -1,
                               .merged_into = call->merged_into,
                               .calls = is_call,
                               .failed_calls = is_call && session->outcome == MCPTT_FAILED,
                               .actor_count = call->hosts->len,
                               .actors = actors,
                           });
    g_free(actors);
}

void call_close(struct call *call, bool capture_ended)
{
    struct session *session = &call->session;
    release_devices(call);
    stored_forget(call);
    if (session->kind == MCPTT_GROUP_CALL)
        group_conclude(call, capture_ended);
    else if (session->kind == MCPTT_EMERGENCY_ALERT)
        alert_conclude(call);
    if (session->outcome == MCPTT_ONGOING && !capture_ended)
        session_outcome(session, MCPTT_UNKNOWN, "it fell silent");
    emit_records(call);
    g_ptr_array_remove(call->party->calls, call);
    g_ptr_array_free(call->hosts, TRUE);
    g_free(call->originator);
    g_free(call->callee);
    g_free(call);
}
