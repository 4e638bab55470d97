/* Preferences: the dialect, and every timer and counter in the words of --timer. */
#include "plugin.h"

struct mcptt_settings settings;

static int dialect = MCPTT_DIALECT_AUTO;
static const char *timers[MCPTT_TIMER_COUNT];

/* Returns a message to g_free() about the first value that is refused. */
static char *read_preferences(struct mcptt_settings *into)
{
    char *first_error = NULL;
    mcptt_settings_init(into);
    into->dialect = (enum mcptt_dialect)dialect;
    for (enum mcptt_timer timer = TIMER_NONE + 1; timer < MCPTT_TIMER_COUNT; timer++) {
        if (!timers[timer] || !*timers[timer])
            continue;
        char *error = mcptt_settings_timer(into, mcptt_timers[timer].name, timers[timer]);
        if (first_error)
            g_free(error);
        else
            first_error = error;
    }
    return first_error;
}

void preferences_apply(void)
{
    g_free(read_preferences(&settings));
    settings.keys = keys_load();
}

static void check_preferences(void)
{
    struct mcptt_settings trial;
    char *error = read_preferences(&trial);
    if (error)
        report_failure("MCPTT preferences: %s. The default is used instead.", error);
    g_free(error);
    error = keys_check_file();
    if (error)
        report_failure("MCPTT key file %s", error);
    g_free(error);
}

void preferences_register(void)
{
    static enum_val_t dialects[MCPTT_DIALECT_COUNT + 1];
    for (int i = 0, count = 0; i < MCPTT_DIALECT_COUNT; i++)
        if (mcptt_dialects[i].can_be_set)
            dialects[count++] = (enum_val_t){mcptt_dialects[i].key, mcptt_dialects[i].key, i};
    module_t *module = prefs_register_protocol(proto_mcptt, check_preferences);
    prefs_register_enum_preference(
        module, "dialect", "Dialect",
        "The encoding to read. With auto, each message is read in whichever fits it whole.", &dialect,
        dialects, FALSE);
    keys_register(module);
    for (enum mcptt_timer timer = TIMER_NONE + 1; timer < MCPTT_TIMER_COUNT; timer++) {
        const struct mcptt_timer_type *type = &mcptt_timers[timer];
        wmem_allocator_t *scope = wmem_epan_scope();
        timers[timer] = "";
        prefs_register_string_preference(module, wmem_ascii_strdown(scope, type->name, -1),
                                         wmem_strdup_printf(scope, "%s (%s if empty)", type->name,
                                                            mcptt_timer_text(timer, type->standard).text),
                                         wmem_strdup_printf(scope, "%s. %s", type->purpose,
                                                            type->counter ? "The total number of sends."
                                                                          : "With a unit: ms, s, min or h."),
                                         &timers[timer]);
    }
    mcptt_settings_init(&settings);
}
