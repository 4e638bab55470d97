/* A capture file through a whole command: analysis, records and their text. */
#include "capture/source.h"
#include "fuzz.h"
#include "options.h"

/* The pcap header's time zone, which no reader uses, chooses the command. */
#define CHOICE_OFFSET 8

static const char *const choices[][2] = {
    {"timeline", "text"}, {"timeline", "json"}, {"timeline", "csv"}, {"sessions", "text"},
    {"calls", "text"},    {"messages", "text"}, {"check", "text"},   {"check", "junit"},
    {"stats", "text"},    {"stats", "json"},    {"report", "html"},
};

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    if (is_pcap(data, size) && seed % 5 == 0)
        data[CHOICE_OFFSET] = (uint8_t)(seed >> 8);
    return mutate_capture(data, size, room, seed);
}

/* The tool ends the process over a file that does not open. */
static bool opens(const char *path)
{
    char *error = NULL;
    struct source *source = source_open(path, &error);
    g_free(error);
    if (source)
        source->close(source);
    return source;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *capture = scratch_file("capture", data, size), *output = scratch_file("output", NULL, 0);
    if (!is_pcap(data, size) || !opens(capture))
        return NOT_FOR_THE_CORPUS;
    const char *const *choice = choices[data[CHOICE_OFFSET] % G_N_ELEMENTS(choices)];
    const char *argv[] = {"mcptt-trace", choice[0], "--format", choice[1], "-o", output, capture, NULL};
    struct options options = {0};
    options_parse(&options, G_N_ELEMENTS(argv) - 1, (char **)argv);
    g_assert_cmpint(options.command->run(&options), !=, STATUS_TROUBLE);
    options_clear(&options);

    char *text;
    gsize length;
    g_assert_true(g_file_get_contents(output, &text, &length, NULL));
    check_printable(text, length);
    g_free(text);
    return 0;
}
