/* The settings file. GKeyFile does not say where a key stood, so it gets a line at a time. */
#include "options.h"

#define FORMAT_VERSION "1"

static char *read_general(struct options *options, const char *key, const char *value)
{
    if (g_ascii_strcasecmp(key, "version") == 0)
        return strcmp(value, FORMAT_VERSION) == 0
                   ? NULL
                   : g_strdup_printf("the format version is \"%s\", but this release reads " FORMAT_VERSION,
                                     value);
    if (g_ascii_strcasecmp(key, "dialect") == 0)
        return mcptt_settings_dialect(&options->settings, value);
    if (g_ascii_strcasecmp(key, "monp-ports") == 0)
        return options_monp_ports(options, value);
    return g_strdup_printf("there is no setting \"%s\"; choose from version dialect monp-ports", key);
}

static char *read_timer(struct options *options, const char *key, const char *value)
{
    return mcptt_settings_timer(&options->settings, key, value);
}

static const struct section {
    const char *name;
    char *(*read)(struct options *options, const char *key, const char *value);
} sections[] = {{"mcptt-trace", read_general}, {"timers", read_timer}, {"aliases", options_alias}};

static char *enter_section(const char *name, const struct section **section)
{
    for (size_t i = 0; i < G_N_ELEMENTS(sections); i++) {
        if (g_ascii_strcasecmp(name, sections[i].name) == 0) {
            *section = &sections[i];
            return NULL;
        }
    }
    return g_strdup_printf("there is no section [%s]; choose from [mcptt-trace] [timers] [aliases]", name);
}

static char *unquote(char *value)
{
    size_t length = strlen(g_strstrip(value));
    if (length < 2 || value[0] != '"' || value[length - 1] != '"')
        return value;
    value[length - 1] = '\0';
    return value + 1;
}

static char *read_line(struct options *options, const char *line, const struct section **section)
{
    GKeyFile *file = g_key_file_new();
    bool heading = *line == '[';
    char *text = g_strconcat(heading ? "" : "[line]\n", line, NULL), *error = NULL;
    bool good = g_key_file_load_from_data(file, text, strlen(text), G_KEY_FILE_KEEP_TRANSLATIONS, NULL);
    char *group = good ? g_key_file_get_start_group(file) : NULL;
    char **keys = group ? g_key_file_get_keys(file, group, NULL, NULL) : NULL;
    if (strstr(line, "\uFFFD")) {
        error = g_strdup("this line is not UTF-8; save the file as UTF-8");
    } else if (!keys || (!heading && !*keys)) {
        error = g_strdup("expected [section] or name=value");
    } else if (heading) {
        error = enter_section(g_strstrip(group), section);
    } else if (!*section) {
        error = g_strdup("a setting must follow one of [mcptt-trace] [timers] [aliases]");
    } else {
        char *value = g_key_file_get_value(file, group, *keys, NULL);
        error = (*section)->read(options, *keys, unquote(value));
        g_free(value);
    }
    g_strfreev(keys);
    g_free(group);
    g_free(text);
    g_key_file_free(file);
    return error;
}

/* A comment may follow a value after a blank. A name such as Truck #2, or anything in quotes, keeps its #. */
static void cut_comment(char *line, bool in_name)
{
    bool quoted = false;
    for (char *at = line; *at; at++) {
        quoted ^= *at == '"';
        if (*at == '#' && !quoted && at > line && g_ascii_isspace(at[-1]) &&
            !(in_name && g_ascii_isgraph(at[1]))) {
            *at = '\0';
            return;
        }
    }
}

char *settings_file_read(struct options *options, const char *text)
{
    const struct section *section = NULL;
    char **lines = g_strsplit(text, "\n", -1), *message = NULL;
    for (unsigned i = 0; lines[i] && !message; i++) {
        char *line = g_strstrip(lines[i]);
        cut_comment(line, section && section->read == options_alias && *line != '[');
        g_strchomp(line);
        char *error = *line && *line != '#' && *line != ';' ? read_line(options, line, &section) : NULL;
        if (error)
            message = g_strdup_printf("%u: %s", i + 1, error);
        g_free(error);
    }
    g_strfreev(lines);
    return message;
}
