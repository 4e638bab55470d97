#include "sessions/off_network/device.h"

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

enum fit device_fire(struct device *device, enum device_machine which, unsigned event,
                     struct off_network_call *call, struct witness witness)
{
    struct machine *machine = machine_of(device, which);
    uint32_t filed_under = machine->session;
    if (which == FLOOR_MACHINE && device->peers->video)
        return IGNORED;
    machine->session = call->session.number;
    machine->blind = which == FLOOR_MACHINE && device->peers->blind;
    enum fit fit = machine_fire(machine, event, witness);
    if (fit == IGNORED) {
        machine->session = filed_under;
    } else if (device->calls[which] != call) {
        device->calls[which] = call;
        call_add_host(call, device->host);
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
    const struct machine *machine = machine_of(device, which);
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
