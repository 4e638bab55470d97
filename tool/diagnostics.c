/* What the tool says on standard error. File names and packet text pass through here, so it is escaped. */
#include "options.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static bool progress_shown;

void progress_show(uint64_t frames, double share)
{
    fprintf(stderr, "%.1f million frames", (double)frames / 1e6);
    if (share >= 0)
        fprintf(stderr, ", %.0f %%", 100 * share);
    /* The cursor goes back to the start, so that whatever is printed next covers this. */
    fputs("\033[K\r", stderr);
    fflush(stderr);
    progress_shown = true;
}

void progress_wipe(void)
{
    if (progress_shown)
        fputs("\033[K", stderr);
    fflush(stderr);
    progress_shown = false;
}

static G_GNUC_PRINTF(1, 0) void say(const char *format, va_list arguments)
{
    progress_wipe();
    char *text = g_strdup_vprintf(format, arguments);
    GString *line = g_string_new("mcptt-trace: ");
    mcptt_text_add(line, text);
    fprintf(stderr, "%s\n", line->str);
    fflush(stderr);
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

/* ---- Running out of memory ---- */

static G_GNUC_NORETURN void die_of_no_memory(void)
{
    static const char
        wipe[] = "\033[K",
        line[] = "mcptt-trace: out of memory; allow it 1 GiB, or cut the capture into parts with editcap\n";
    bool said = (!progress_shown || write(STDERR_FILENO, wipe, sizeof wipe - 1) > 0) &&
                write(STDERR_FILENO, line, sizeof line - 1) > 0;
    (void)said;
    _Exit(STATUS_TROUBLE);
}

static void on_glib_error(const char *domain, GLogLevelFlags level, const char *message, void *context)
{
    if (strstr(message, "failed to allocate"))
        die_of_no_memory();
    g_log_default_handler(domain, level, message, context);
}

/* Only abort() raises it, at a point where errno and stdio are in order. */
// NOLINTBEGIN(bugprone-signal-handler)
static void on_abort(int number)
{
    if (errno == ENOMEM)
        die_of_no_memory();
    fflush(stderr);
    signal(number, SIG_DFL);
}
// NOLINTEND(bugprone-signal-handler)

/* GLib logs an error if it has the memory for that. Otherwise it prints a line of its own, which stays in the
 * buffer, and aborts. */
void catch_lack_of_memory(void)
{
    static char buffer[BUFSIZ];
    setvbuf(stderr, buffer, _IOFBF, sizeof buffer);
    g_log_set_handler("GLib", G_LOG_LEVEL_ERROR | G_LOG_FLAG_FATAL | G_LOG_FLAG_RECURSION, on_glib_error,
                      NULL);
    signal(SIGABRT, on_abort);
}
