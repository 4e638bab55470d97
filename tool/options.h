/* The command line and the settings file, parsed. */
#pragma once

#include "mcptt.h"

enum status { STATUS_ANALYSED, STATUS_FINDINGS, STATUS_TROUBLE };

enum format {
    FORMAT_TEXT,
    FORMAT_JSON,
    FORMAT_CSV,
    FORMAT_JUNIT,
    FORMAT_MERMAID,
    FORMAT_PLANTUML,
    FORMAT_SVG,
    FORMAT_HTML,
    FORMAT_CAPTURE,
    FORMAT_WAV,
    FORMAT_COUNT
};

/* A moment as the user gave it. */
struct bound {
    bool given, relative; /* to the first frame */
    mcptt_time time;
};

struct name_patterns {
    GPtrArray *given;
    GHashTable *others; /* the other names of the users that those fit, in lower case */
};

/* A session must meet every criterion that is given, and any one of a criterion's values. */
struct selection {
    bool any;
    GArray *sessions, *conversations; /* of uint32_t, in pairs: the first and last of a range */
    GPtrArray *addresses;
    struct name_patterns *users, *groups;
    struct name_patterns *talkers, *listeners; /* of audio: they select packets, not sessions */
    unsigned kinds, outcomes, priorities, severities;
    bool by_finding, findings[MCPTT_FINDING_COUNT];
    struct bound from, until;
};

struct options {
    const struct command *command;
    enum format format;
    char **captures;
    const char *output, *interface, *filter;
    struct mcptt_settings settings;
    GPtrArray *tls_key_logs, *wireshark_options; /* of strings; NULL if there are none */
    GHashTable *aliases;                         /* from an address as text */
    struct selection selection;
    enum mcptt_severity fail_on, min_severity;
    enum { COLOUR_AUTO, COLOUR_ALWAYS, COLOUR_NEVER } colour;
    uint64_t max_size; /* of a report, in octets */
    bool audio, each, require_mcptt, no_media, keep_secrets;
};

struct command {
    const char *name, *summary;
    unsigned formats; /* a bit for each; the lowest is the default */
    enum status (*run)(struct options *options);
};

extern const struct command commands[]; /* ends with a NULL name */

/* Prints one line and exits with STATUS_TROUBLE. */
_Noreturn void die(const char *format, ...) G_GNUC_PRINTF(1, 2);
/* Prints a line to standard error, after the program's name. */
void print_diagnostic(const char *format, ...) G_GNUC_PRINTF(1, 2);
/* A line on standard error, which must be a terminal. `share` is of the whole, or negative if unknown. */
void progress_show(uint64_t frames, double share);
void progress_wipe(void);
/* From then on, running out of memory ends the run as die() does. Standard error needs fflush(). */
void catch_lack_of_memory(void);

/* Exits after --help, --version or a mistake. */
void options_parse(struct options *options, int argc, char **argv);
void options_clear(struct options *options);
/* The place of `word` among `count` choices, whatever its case. Dies with the choices if it is none. */
unsigned options_choose(const char *option, const char *word, const char *const *choices, unsigned count);

/* These return NULL, or a message to g_free(). */
char *options_alias(struct options *options, const char *address, const char *name);
char *options_monp_ports(struct options *options, const char *ports);
char *settings_file_read(struct options *options, const char *text);

void selection_add(struct selection *selection, const char *option, const char *value);
void selection_clear(struct selection *selection);
