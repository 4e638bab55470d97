#include "base/span.h"
#include "mcptt.h"

#define MAX_COUNT 1000
#define MAX_DURATION (86400 * MCPTT_SECOND)

const struct mcptt_timer_type mcptt_timers[MCPTT_TIMER_COUNT] = {
    [TIMER_NONE] = {"", "", 1, true},
#define TIMER(name, milliseconds, purpose) {#name, purpose, (milliseconds)*MCPTT_MILLISECOND, false},
#define COUNTER(name, limit, purpose) {#name, purpose, limit, true},
#include "mcptt/timers.def"
};

void mcptt_settings_init(struct mcptt_settings *settings)
{
    *settings = (struct mcptt_settings){.hindsight = MCPTT_HINDSIGHT,
                                        .max_sessions = MCPTT_MAX_SESSIONS,
                                        .max_devices = MCPTT_MAX_DEVICES,
                                        .max_conversations = MCPTT_MAX_CONVERSATIONS,
                                        .max_members = MCPTT_MAX_MEMBERS,
                                        .max_copies = MCPTT_MAX_COPIES,
                                        .max_memory = MCPTT_MAX_MEMORY,
                                        .max_held = MCPTT_MAX_HELD};
    for (enum mcptt_timer timer = 0; timer < MCPTT_TIMER_COUNT; timer++)
        settings->timers[timer] = mcptt_timers[timer].standard;
    mcptt_settings_add_monp_port(settings, MCPTT_MONP_PORT);
}

bool mcptt_duration_parse(const char *text, mcptt_time *duration)
{
    static const struct {
        const char *name;
        mcptt_time length;
    } units[] = {{"ms", MCPTT_MILLISECOND},
                 {"s", MCPTT_SECOND},
                 {"min", 60 * MCPTT_SECOND},
                 {"h", 3600 * MCPTT_SECOND}};
    struct mcptt_span whole = span_trim(mcptt_span_of(text));
    if (!whole.length)
        return false;
    char *end;
    double number = g_ascii_strtod(whole.data, &end);
    size_t digits = (size_t)(end - whole.data);
    if (!digits || digits != strspn(whole.data, "0123456789."))
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(units); i++) {
        double length = number * (double)units[i].length + 0.5;
        if (span_is(span_trim(span_from(whole, digits)), units[i].name) && length < (double)MCPTT_LATEST) {
            *duration = (mcptt_time)length;
            return true;
        }
    }
    return false;
}

static char *set_timer(struct mcptt_settings *settings, enum mcptt_timer timer, const char *value)
{
    const struct mcptt_timer_type *type = &mcptt_timers[timer];
    uint64_t count;
    mcptt_time duration;
    if (type->counter) {
        if (!span_number(span_trim(mcptt_span_of(value)), &count) || count < 1 || count > MAX_COUNT)
            return g_strdup_printf("%s is a counter: give a whole number from 1 to %d, not \"%s\"",
                                   type->name, MAX_COUNT, value);
        settings->timers[timer] = (int64_t)count;
    } else {
        if (!mcptt_duration_parse(value, &duration) || duration < MCPTT_MILLISECOND ||
            duration > MAX_DURATION)
            return g_strdup_printf("%s is a timer: give 1ms to 24h with a unit (ms, s, min or h), not \"%s\"",
                                   type->name, value);
        settings->timers[timer] = duration;
    }
    settings->given[timer] = true;
    return NULL;
}

char *mcptt_settings_timer(struct mcptt_settings *settings, const char *name, const char *value)
{
    for (enum mcptt_timer timer = TIMER_NONE + 1; timer < MCPTT_TIMER_COUNT; timer++)
        if (span_is(span_trim(mcptt_span_of(name)), mcptt_timers[timer].name))
            return set_timer(settings, timer, value);
    GString *error = g_string_new(NULL);
    g_string_printf(error, "there is no timer or counter \"%s\"; choose from", name);
    for (enum mcptt_timer timer = TIMER_NONE + 1; timer < MCPTT_TIMER_COUNT; timer++)
        g_string_append_printf(error, " %s", mcptt_timers[timer].name);
    return g_string_free(error, FALSE);
}

char *mcptt_settings_dialect(struct mcptt_settings *settings, const char *name)
{
    for (enum mcptt_dialect dialect = 0; dialect < MCPTT_DIALECT_COUNT; dialect++) {
        if (mcptt_dialects[dialect].can_be_set &&
            span_is(span_trim(mcptt_span_of(name)), mcptt_dialects[dialect].key)) {
            settings->dialect = dialect;
            return NULL;
        }
    }
    GString *error = g_string_new(NULL);
    g_string_printf(error, "there is no dialect \"%s\"; choose from", name);
    for (enum mcptt_dialect dialect = 0; dialect < MCPTT_DIALECT_COUNT; dialect++)
        if (mcptt_dialects[dialect].can_be_set)
            g_string_append_printf(error, " %s", mcptt_dialects[dialect].key);
    return g_string_free(error, FALSE);
}
