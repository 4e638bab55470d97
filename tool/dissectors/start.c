/* Starts libwireshark as it was built, with nothing of any profile or plugin. */
#include "dissectors/module.h"

#include <epan/addr_resolv.h>
#include <epan/epan.h>
#include <epan/prefs.h>
#include <epan/secrets.h>
#include <wsutil/filesystem.h>
#include <wsutil/report_message.h>
#include <wsutil/wslog.h>

/* It must be absent, not merely unreadable: else some of Wireshark's tables are never set up. */
#define NO_FOLDER "/nonexistent"

/* Wireshark's own messages may quote a key. */
static void ignore_message(const char *format G_GNUC_UNUSED, va_list arguments G_GNUC_UNUSED)
{
}

static void ignore_open(const char *path G_GNUC_UNUSED, int code G_GNUC_UNUSED,
#if WIRESHARK_VERSION_MAJOR == 4 && WIRESHARK_VERSION_MINOR == 0
                        gboolean writing G_GNUC_UNUSED)
#else
                        bool writing G_GNUC_UNUSED)
#endif
{
}

static void ignore_transfer(const char *path G_GNUC_UNUSED, int code G_GNUC_UNUSED)
{
}

/* epan_init() runs the Lua scripts in these folders even when told to load no plugins. They have no setters,
 * and for root no environment variables. But each name is worked out once and kept on the heap. */
static void hide_folders(void)
{
    const char *folders[] = {get_plugins_dir(), get_plugins_pers_dir(), get_datafile_dir()};
    for (size_t i = 0; i < G_N_ELEMENTS(folders); i++)
        if (folders[i] && strlen(folders[i]) >= strlen(NO_FOLDER))
            memcpy((char *)folders[i], NO_FOLDER, sizeof NO_FOLDER);
    set_persconffile_dir(NO_FOLDER);
}

static enum preference_result set_preference(const char *name_and_value)
{
    char *copy = g_strdup(name_and_value), *message = NULL;
    prefs_set_pref_e result;
    IGNORING_LEAKS(result = prefs_set_pref(copy, &message));
    bool no_table = g_strcmp0(message, "Unknown preference") == 0;
    g_free(message);
    g_free(copy);
    if (result == PREFS_SET_OK)
        return PREFERENCE_SET;
    return result == PREFS_SET_SYNTAX_ERR && !no_table ? PREFERENCE_BAD_VALUE : PREFERENCE_UNKNOWN;
}

static bool start_epan(const char *program)
{
    static const struct report_message_routines silence = {.vreport_failure = ignore_message,
                                                           .vreport_warning = ignore_message,
                                                           .report_open_failure = ignore_open,
                                                           .report_read_failure = ignore_transfer,
                                                           .report_write_failure = ignore_transfer};
    ws_log_set_level(LOG_LEVEL_ERROR);
    init_report_message("mcptt-trace", &silence);
#if WIRESHARK_FROM_4_6
    g_free(configuration_init(program));
#else
    g_free(configuration_init(program, NULL));
#endif
    hide_folders();
    if (!epan_init(NULL, NULL, false))
        return false;
    epan_load_settings();
    return true;
}

static bool load(const char *program)
{
    bool started;
    IGNORING_LEAKS(started = start_epan(program));
    if (started)
        set_preference("esp.enable_encryption_decode:TRUE"); /* to give keys is to ask for that */
    return started;
}

static void begin(void)
{
    /* Work that the tool does itself or has no use for. No option changes these. */
    static const char *const fixed[] = {"ip.use_geoip:FALSE",
                                        "ipv6.use_geoip:FALSE",
                                        "ip.defragment:FALSE",
                                        "ipv6.defragment:FALSE",
                                        "esp.do_esp_sequence_analysis:FALSE",
                                        "tls.desegment_ssl_application_data:FALSE"};
    for (size_t i = 0; i < G_N_ELEMENTS(fixed); i++)
        set_preference(fixed[i]);
    disable_name_resolution();
    IGNORING_LEAKS(prefs_apply_all());
    IGNORING_LEAKS(dissect_begin());
}

static void add_secrets(uint32_t type, const void *secrets, unsigned length)
{
    IGNORING_LEAKS(secrets_wtap_callback(type, secrets, length));
}

__attribute__((visibility("default"))) const struct dissectors mcptt_dissectors = {
    MCPTT_VERSION, load,        set_preference, begin,      add_secrets,
    dissect_link,  dissect_udp, dissect_esp,    dissect_tls};
