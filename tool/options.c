#include "options.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#define MAX_TYPED_FILE ((size_t)16 * 1024 * 1024)
#define DEFAULT_MAX_SIZE 20000000

struct option_row {
    const char *name;
    char letter;
    const char *value;   /* NULL for a switch */
    const char *command; /* the only one that takes it, or NULL */
    const char *help;
};

// clang-format off
static const struct option_row rows[] = {
    {NULL, 0, NULL, NULL, "Input and output"},
    {"format",       0,   "FORMAT",       NULL,      "text, json or csv; junit for check; mermaid, plantuml or svg for diagram"},
    {"output",       'o', "FILE",         NULL,      "write there instead of to standard output"},
    {"color",        0,   "WHEN",         NULL,      "auto, always or never"},
    {"interface",    'i', "NAME",         NULL,      "capture live until Ctrl-C"},
    {"filter",       'f', "BPF",          NULL,      "capture filter for -i"},
    {NULL, 0, NULL, NULL, "Analysis"},
    {"timer",        0,   "NAME=VALUE",   NULL,      "a timer or counter: T55=4s, TFG1=150ms, C55=5"},
    {"dialect",      0,   "NAME",         NULL,      "auto, published, draft, unpadded or nist"},
    {"monp-port",    0,   "PORT",         NULL,      "another MONP port beside 8809"},
    {"keys",         0,   "FILE",         NULL,      "keys of TS 33.180 or of SRTCP, one a line in hex; or a saved KMS answer"},
    {"tls-keylog",   0,   "FILE",         NULL,      "TLS secrets, as SSLKEYLOGFILE has them; those inside a pcapng need no option"},
    {"wireshark-option", 0, "NAME:VALUE", NULL,      "a preference for Wireshark's dissectors, as tshark's -o: ESP keys, for one"},
    {"alias",        0,   "ADDRESS=NAME", NULL,      "show an address by that name"},
    {"settings",     0,   "FILE",         NULL,      "timers, dialect, ports and aliases from a file"},
    {NULL, 0, NULL, NULL, "Selecting sessions (repeat an option, or use commas, for any of several)"},
    {"session",      's', "N[-M]",        NULL,      "by number"},
    {"conversation", 'c', "N[-M]",        NULL,      "all legs of a call, by its number in conversations"},
    {"user",         0,   "USER",         NULL,      "ann, ann@example.org or sip:ann@example.org; * matches anything"},
    {"group",        0,   "GROUP",        NULL,      "likewise"},
    {"address",      0,   "ADDRESS",      NULL,      "an address, a prefix such as 10.1.0.0/16, or an alias"},
    {"kind",         0,   "KIND",         NULL,      "such as pre-established, group-call or private-call"},
    {"outcome",      0,   "OUTCOME",      NULL,      "such as failed, completed or ongoing"},
    {"priority",     0,   "PRIORITY",     NULL,      "emergency, imminent-peril or normal: the highest that a call reached"},
    {"finding",      0,   "CODE",         NULL,      "with that finding, or with any error, warning or note"},
    {"from",         0,   "TIME",         NULL,      "2026-01-31T12:00:00 (UTC), epoch seconds, or +90s from the first frame"},
    {"until",        0,   "TIME",         NULL,      "likewise"},
    {NULL, 0, NULL, NULL, "For one command"},
    {"fail-on",      0,   "SEVERITY",     "check",   "check: exit with 1 from this severity up (default: warning)"},
    {"min-severity", 0,   "SEVERITY",     "check",   "check: list findings from this severity up (default: note)"},
    {"require-mcptt", 0,  NULL,           "check",   "check: exit with 1 if the capture holds no MCPTT at all"},
    {"audio",        0,   NULL,           "report",  "report: put the speech in the page, to be played there"},
    {"max-size",     0,   "MB",           "report",  "report: leave out detail beyond this size (default: 20)"},
    {"each",         0,   NULL,           "stats",   "stats: every single measurement instead"},
    {"no-media",     0,   NULL,           "extract", "extract: leave out speech"},
    {"keep-secrets", 0,   NULL,           "extract", "extract: put the secrets of its TLS connections into the pcapng"},
    {"talker",       0,   "USER",         "audio",   "audio: only what that user said"},
    {"listener",     0,   "USER",         "audio",   "audio: what that user was sent"},
    {NULL, 0, NULL, NULL, "About"},
    {"help",         'h', NULL,           NULL,      "this text"},
    {"version",      0,   NULL,           NULL,      "the version"},
};

static const char *const format_names[FORMAT_COUNT] = {
    "text", "json", "csv", "junit", "mermaid", "plantuml", "svg", "html", "pcapng", "wav"};

static const char examples[] =
    "\nExamples:\n"
    "  mcptt-trace call.pcap                          what happened, and in what state each side was\n"
    "  mcptt-trace check day/*.pcapng.gz              what went wrong, and the likely cause\n"
    "  mcptt-trace sessions --outcome failed day.pcap the bad sessions out of thousands\n"
    "  mcptt-trace conversations -c 2 day.pcap        who joined that call, and who missed speech\n"
    "  mcptt-trace report -o calls.html day.pcap      a page to attach to a ticket\n"
    "  mcptt-trace extract -s 12 -o bad.pcapng day.pcap\n"
    "  mcptt-trace -i eth0 -f 'host 192.0.2.7'        live\n"
    "\nExit status: 0 analysed; 1 check found something; 2 wrong usage, unreadable input or failed output.\n";
// clang-format on

static _Noreturn void leave(void)
{
    if (fflush(stdout) != 0)
        die("cannot write to standard output");
    _Exit(STATUS_ANALYSED);
}

static void print_help(void)
{
    printf(
        "Usage: mcptt-trace [COMMAND] [OPTIONS] CAPTURE...\n\n"
        "Tells the story of the MCPTT calls in captures. Several are merged by time; - is standard input.\n\n"
        "Commands:\n");
    for (const struct command *command = commands; command->name; command++)
        printf("  %-15s%s\n", command->name, command->summary);
    for (const struct option_row *row = rows; row < rows + G_N_ELEMENTS(rows); row++) {
        char usage[48];
        if (!row->name) {
            printf("\n%s:\n", row->help);
            continue;
        }
        g_snprintf(usage, sizeof usage, "%c%c%c --%s %s", row->letter ? '-' : ' ',
                   row->letter ? row->letter : ' ', row->letter ? ',' : ' ', row->name,
                   row->value ? row->value : "");
        printf("  %-27s  %s\n", g_strchomp(usage), row->help);
    }
    fputs(examples, stdout);
}

unsigned options_choose(const char *option, const char *word, const char *const *choices, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        if (choices[i] && g_ascii_strcasecmp(word, choices[i]) == 0)
            return i;
    GString *list = g_string_new(NULL);
    for (unsigned i = 0; i < count; i++)
        if (choices[i])
            g_string_append_printf(list, " %s", choices[i]);
    die("--%s: there is no \"%s\"; choose from%s", option, word, list->str);
}

char *options_alias(struct options *options, const char *address, const char *name)
{
    struct mcptt_address parsed;
    if (!mcptt_address_parse(mcptt_span_of(address), &parsed))
        return g_strdup_printf("\"%s\" is not an IP address", address);
    if (!*name)
        return g_strdup_printf("the name for %s is empty", address);
    g_hash_table_replace(options->aliases, g_strdup(mcptt_address_text(&parsed).text),
                         g_utf8_make_valid(name, -1));
    return NULL;
}

char *options_monp_ports(struct options *options, const char *ports)
{
    char **words = g_strsplit_set(ports, ",; ", -1), *error = NULL;
    for (char **word = words; *word && !error; word++) {
        guint64 port;
        if (g_ascii_string_to_unsigned(*word, 10, 1, UINT16_MAX, &port, NULL))
            mcptt_settings_add_monp_port(&options->settings, (uint16_t)port);
        else if (**word)
            error = g_strdup_printf("\"%s\" is not a port from 1 to 65535", *word);
    }
    g_strfreev(words);
    return error;
}

static void refuse_to_overwrite(const char *output, const char *typed_file)
{
    struct stat one, other;
    if (stat(output, &one) == 0 && stat(typed_file, &other) == 0 && S_ISREG(one.st_mode) &&
        one.st_dev == other.st_dev && one.st_ino == other.st_ino)
        die("%s holds settings or keys; give -o another name", output);
}

static void read_typed_file(struct options *options, const char *path,
                            char *(*reader)(struct options *options, const char *text))
{
    if (options->output)
        refuse_to_overwrite(options->output, path);
    FILE *file = fopen(path, "rb");
    char *octets = g_malloc(MAX_TYPED_FILE);
    size_t length = file ? fread(octets, 1, MAX_TYPED_FILE, file) : 0;
    if (!file || ferror(file))
        die("%s: %s", path, g_strerror(errno));
    fclose(file);
    char *text = length < MAX_TYPED_FILE ? mcptt_typed_text(octets, length) : NULL;
    char *error = text ? reader(options, text) : NULL;
    if (!text || error)
        die("%s%s%s", path, text ? ":" : ": ", text ? error : "is not a text file");
    g_free(text);
    g_free(octets);
}

static char *read_keys(struct options *options, const char *text)
{
    if (!options->settings.keys)
        options->settings.keys = mcptt_keys_new();
    return mcptt_keys_read(options->settings.keys, text);
}

static void add_string(GPtrArray **list, const char *string)
{
    if (!*list)
        *list = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_add(*list, g_strdup(string));
}

static void add_key_log(struct options *options, const char *path)
{
    if (options->output)
        refuse_to_overwrite(options->output, path);
    add_string(&options->tls_key_logs, path);
}

/* The key log is the tool's to read, however it is named. */
static void add_wireshark_option(struct options *options, const char *option)
{
    if (g_str_has_prefix(option, "tls.keylog_file:") || g_str_has_prefix(option, "ssl.keylog_file:"))
        add_key_log(options, strchr(option, ':') + 1);
    else
        add_string(&options->wireshark_options, option);
}

static void check(const char *option, char *error)
{
    if (error)
        die("--%s: %s", option, error);
}

static void apply_pair(struct options *options, const struct option_row *row, const char *pair)
{
    char **halves = g_strsplit(pair, "=", 2);
    if (!halves[0] || !halves[1])
        die("--%s: give %s, not \"%s\"", row->name, row->value, pair);
    check(row->name, strcmp(row->name, "alias") == 0
                         ? options_alias(options, halves[0], halves[1])
                         : mcptt_settings_timer(&options->settings, halves[0], halves[1]));
    g_strfreev(halves);
}

static uint64_t megabytes(const char *option, const char *value)
{
    char *unit;
    double number = g_ascii_strtod(value, &unit);
    if (!(number > 0 && number <= 1e9) || (*unit && g_ascii_strcasecmp(unit, "MB") != 0))
        die("--%s: give a number of megabytes, such as 50 or 0.5, not \"%s\"", option, value);
    return (uint64_t)(number * 1e6);
}

static enum format choose_format(const struct command *command, const char *word)
{
    const char *names[FORMAT_COUNT];
    for (enum format format = 0; format < FORMAT_COUNT; format++)
        names[format] = command->formats >> format & 1 ? format_names[format] : NULL;
    return options_choose("format", word, names, FORMAT_COUNT);
}

static void apply(struct options *options, const struct option_row *row, const char *value)
{
    static const char *const colours[] = {"auto", "always", "never"};
    const char *name = row->name;
    if (row->command && strcmp(row->command, options->command->name) != 0)
        die("--%s is an option of %s only", name, row->command);
    if (strcmp(name, "format") == 0)
        options->format = choose_format(options->command, value);
    else if (strcmp(name, "output") == 0)
        options->output = g_intern_string(value);
    else if (strcmp(name, "color") == 0)
        options->colour = options_choose(name, value, colours, G_N_ELEMENTS(colours));
    else if (strcmp(name, "interface") == 0)
        options->interface = g_intern_string(value);
    else if (strcmp(name, "filter") == 0)
        options->filter = g_intern_string(value);
    else if (strcmp(name, "timer") == 0 || strcmp(name, "alias") == 0)
        apply_pair(options, row, value);
    else if (strcmp(name, "dialect") == 0)
        check(name, mcptt_settings_dialect(&options->settings, value));
    else if (strcmp(name, "monp-port") == 0)
        check(name, options_monp_ports(options, value));
    else if (strcmp(name, "settings") == 0)
        read_typed_file(options, value, settings_file_read);
    else if (strcmp(name, "keys") == 0)
        read_typed_file(options, value, read_keys);
    else if (strcmp(name, "tls-keylog") == 0)
        add_key_log(options, value);
    else if (strcmp(name, "wireshark-option") == 0)
        add_wireshark_option(options, value);
    else if (strcmp(name, "keep-secrets") == 0)
        options->keep_secrets = true;
    else if (strcmp(name, "require-mcptt") == 0)
        options->require_mcptt = true;
    else if (strcmp(name, "fail-on") == 0)
        options->fail_on = options_choose(name, value, mcptt_severities, MCPTT_SEVERITY_COUNT);
    else if (strcmp(name, "min-severity") == 0)
        options->min_severity = options_choose(name, value, mcptt_severities, MCPTT_SEVERITY_COUNT);
    else if (strcmp(name, "audio") == 0)
        options->audio = true;
    else if (strcmp(name, "max-size") == 0)
        options->max_size = megabytes(name, value);
    else if (strcmp(name, "each") == 0)
        options->each = true;
    else if (strcmp(name, "no-media") == 0)
        options->no_media = true;
    else
        selection_add(&options->selection, name, value);
}

/* What was given for each row. */
struct given {
    char **values;
    gboolean set;
};

/* Values are taken as file names, which GLib passes on without regard to the locale. */
static char **split_arguments(int argc, char **argv, struct given *given)
{
    GOptionEntry entries[G_N_ELEMENTS(rows) + 2] = {0}, *entry = entries;
    char **rest = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        if (rows[i].name)
            *entry++ =
                (GOptionEntry){.long_name = rows[i].name,
                               .short_name = rows[i].letter,
                               .arg = rows[i].value ? G_OPTION_ARG_FILENAME_ARRAY : G_OPTION_ARG_NONE,
                               .arg_data = rows[i].value ? (void *)&given[i].values : (void *)&given[i].set};
    *entry = (GOptionEntry){
        .long_name = G_OPTION_REMAINING, .arg = G_OPTION_ARG_FILENAME_ARRAY, .arg_data = &rest};
    GOptionContext *context = g_option_context_new(NULL);
    GError *error = NULL;
    g_option_context_set_help_enabled(context, FALSE);
    g_option_context_add_main_entries(context, entries, NULL);
    if (!g_option_context_parse(context, &argc, &argv, &error))
        die("%.*s; see mcptt-trace --help", (int)strcspn(error->message, "="),
            error->message); /* a key may follow */
    g_option_context_free(context);
    return rest ? rest : g_new0(char *, 1);
}

static void take_command(struct options *options)
{
    char **words = options->captures;
    options->command = commands;
    for (const struct command *command = commands; *words && command->name; command++) {
        if (strcmp(*words, command->name) == 0) {
            options->command = command;
            g_free(*words);
            memmove(words, words + 1, (g_strv_length(words + 1) + 1) * sizeof *words);
            return;
        }
    }
    if (words[0] && words[1] && !strpbrk(*words, "./-") && !g_file_test(*words, G_FILE_TEST_EXISTS))
        die("\"%s\" is neither a command nor a file; see mcptt-trace --help", *words);
}

static int pass_of(const char *option)
{
    return strcmp(option, "output") == 0 ? 0 : strcmp(option, "settings") == 0 ? 1 : 2;
}

static void apply_all(struct options *options, struct given *given)
{
    /* The output first, which no file that is read may be; then the settings file, so that the rest overrides
     * it. */
    for (int pass = 0; pass < 3; pass++) {
        for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
            if (!rows[i].name || pass_of(rows[i].name) != pass)
                continue;
            for (char **value = given[i].values; value && *value; value++)
                apply(options, &rows[i], *value);
            if (given[i].set)
                apply(options, &rows[i], NULL);
            g_strfreev(given[i].values);
        }
    }
}

void options_parse(struct options *options, int argc, char **argv)
{
    struct given given[G_N_ELEMENTS(rows)] = {0};
    options->captures = split_arguments(argc, argv, given);
    if (given[G_N_ELEMENTS(rows) - 2].set) {
        print_help();
        leave();
    }
    if (given[G_N_ELEMENTS(rows) - 1].set) {
        printf("mcptt-trace %s\n", MCPTT_VERSION);
        leave();
    }
    take_command(options);
    mcptt_settings_init(&options->settings);
    options->aliases = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    options->format = (enum format)g_bit_nth_lsf(options->command->formats, -1);
    options->fail_on = MCPTT_WARNING;
    options->max_size = DEFAULT_MAX_SIZE;
    apply_all(options, given);
    if (!options->interface == !*options->captures)
        die(options->interface ? "give captures or -i, not both"
                               : "no capture given; see mcptt-trace --help");
    if (options->filter && !options->interface)
        die("-f filters a live capture and needs -i; to narrow down a file, select sessions");
}

void options_clear(struct options *options)
{
    g_strfreev(options->captures);
    mcptt_keys_free(options->settings.keys);
    g_clear_pointer(&options->tls_key_logs, g_ptr_array_unref);
    g_clear_pointer(&options->wireshark_options, g_ptr_array_unref);
    g_hash_table_destroy(options->aliases);
    selection_clear(&options->selection);
}
