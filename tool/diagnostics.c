/* What the tool says on standard error. File names and packet text pass through here, so it is escaped. */
#include "options.h"

#include <stdio.h>
#include <stdlib.h>

static bool progress_shown;

void progress_show(uint64_t frames, double share)
{
    fprintf(stderr, "%.1f million frames", (double)frames / 1e6);
    if (share >= 0)
        fprintf(stderr, ", %.0f %%", 100 * share);
    /* The cursor goes back to the start, so that whatever is printed next covers this. */
    fputs("\033[K\r", stderr);
    progress_shown = true;
}

void progress_wipe(void)
{
    if (progress_shown)
        fputs("\033[K", stderr);
    progress_shown = false;
}

static G_GNUC_PRINTF(1, 0) void say(const char *format, va_list arguments)
{
    progress_wipe();
    char *text = g_strdup_vprintf(format, arguments);
    GString *line = g_string_new("mcptt-trace: ");
    mcptt_text_add(line, text);
    fprintf(stderr, "%s\n", line->str);
    g_string_free(line, TRUE);
    g_free(text);
}

void print_diagnostic(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
}

void die(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
    _Exit(STATUS_TROUBLE);
}
