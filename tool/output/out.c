#include "output/out.h"
#include "spool.h"

#include <errno.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

void out_refuse_inputs(const struct options *options)
{
    struct stat output, input;
    if (stat(options->output, &output) != 0 || !S_ISREG(output.st_mode))
        return;
    for (char **capture = options->captures; *capture; capture++) {
        int failed = strcmp(*capture, "-") == 0 ? fstat(STDIN_FILENO, &input) : stat(*capture, &input);
        if (!failed && input.st_dev == output.st_dev && input.st_ino == output.st_ino)
            die("%s is one of the captures; give -o another name", options->output);
    }
}

void out_open(struct out *out, const struct options *options)
{
    *out = (struct out){.file = stdout, .name = "standard output", .text = g_string_new(NULL)};
    if (options->output && strcmp(options->output, "-") != 0) {
        out_refuse_inputs(options);
        out->name = options->output;
        out->file = fopen(options->output, "wb");
        if (!out->file)
            die("cannot write to %s: %s", out->name, g_strerror(errno));
    }
    const char *no_colour = g_getenv("NO_COLOR");
    struct winsize size;
    out->terminal = isatty(fileno(out->file));
    out->page.out = out->text;
    out->page.colour = options->colour == COLOUR_ALWAYS ||
                       (options->colour == COLOUR_AUTO && out->terminal && !(no_colour && *no_colour) &&
                        g_strcmp0(g_getenv("TERM"), "dumb") != 0);
    if (out->terminal && ioctl(fileno(out->file), TIOCGWINSZ, &size) == 0)
        out->page.width = size.ws_col;
}

void out_open_aside(struct out *out, const struct out *like)
{
    *out = (struct out){.name = "a temporary file", .text = g_string_new(NULL), .page = like->page};
    out->page.out = out->text;
}

void out_flush(struct out *out)
{
    if (!out->text->len)
        return;
    if (!out->file)
        out->file = temporary_file();
    if (out->terminal)
        progress_wipe();
    if (fwrite(out->text->str, 1, out->text->len, out->file) != out->text->len || fflush(out->file) != 0)
        die("cannot write to %s: %s", out->name, g_strerror(errno));
    g_string_truncate(out->text, 0);
}

void out_take(struct out *out, struct out *aside)
{
    char block[BUFSIZ];
    if (aside->file) {
        rewind(aside->file);
        for (size_t length; (length = fread(block, 1, sizeof block, aside->file)); out_spill(out))
            g_string_append_len(out->text, block, (gssize)length);
        fclose(aside->file);
    }
    g_string_append_len(out->text, aside->text->str, (gssize)aside->text->len);
    g_string_free(aside->text, TRUE);
}

void out_close(struct out *out)
{
    out_flush(out);
    if (out->file != stdout && fclose(out->file) != 0)
        die("cannot write to %s: %s", out->name, g_strerror(errno));
    g_string_free(out->text, TRUE);
}

void markup_append(GString *out, const char *text)
{
    GString *safe = g_string_new(NULL);
    mcptt_text_add(safe, text);
    char *escaped = g_markup_escape_text(safe->str, (gssize)safe->len);
    g_string_append(out, escaped);
    g_free(escaped);
    g_string_free(safe, TRUE);
}
