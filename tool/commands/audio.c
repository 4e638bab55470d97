/* The speech of one conversation as a WAV file. Nothing is opened for writing until it is known to play. */
#include "audio/recording.h"
#include "commands/commands.h"
#include "select.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAX_LISTED 10 /* conversations, when one must be chosen */

struct audio_job {
    struct analysis analysis;
    struct recording *recording;
    uint32_t asked;                 /* by --conversation, or 0 */
    uint32_t found[MAX_LISTED + 1]; /* conversations with speech that fits; the first is recorded */
    unsigned found_count;
    bool speech, copies; /* whoever talks or listens, there is some; some goes towards a listener */
};

static bool is_wanted(const struct options *options, const struct mcptt_speech *speech)
{
    const struct selection *selection = &options->selection;
    if (selection->listeners &&
        (speech->from_talker || !selection_names(selection->listeners, speech->member.user)))
        return false;
    return !selection->talkers || selection_names(selection->talkers, speech->talker);
}

static void on_speech(const struct mcptt_record *record, void *context)
{
    struct audio_job *self = context;
    const struct mcptt_speech *speech = &record->speech;
    if (self->asked && speech->conversation != self->asked)
        return;
    self->speech = true;
    self->copies |= !speech->from_talker;
    if (!is_wanted(self->analysis.options, speech))
        return;
    unsigned place = 0;
    while (place < self->found_count && self->found[place] != speech->conversation)
        place++;
    if (place == self->found_count && place < G_N_ELEMENTS(self->found))
        self->found[self->found_count++] = speech->conversation;
    if (self->found_count == 1)
        recording_add(self->recording, record);
}

static int by_value(const void *one, const void *other)
{
    uint32_t a = *(const uint32_t *)one, b = *(const uint32_t *)other;
    return (a > b) - (a < b);
}

static _Noreturn void ask_for_one(struct audio_job *self)
{
    GString *list = g_string_new(NULL);
    qsort(self->found, self->found_count, sizeof *self->found, by_value);
    for (unsigned i = 0; i < MIN(self->found_count, MAX_LISTED); i++)
        g_string_append_printf(list, "%s%u", i ? ", " : "", self->found[i]);
    die("conversations %s%s have speech; choose one with --conversation N (`mcptt-trace conversations` lists "
        "them)",
        list->str, self->found_count > MAX_LISTED ? " and more" : "");
}

static _Noreturn void explain_no_speech(const struct audio_job *self, const struct selection *selection)
{
    uint64_t count = self->analysis.totals.conversations;
    char *where = self->asked ? g_strdup_printf("conversation %u", self->asked) : g_strdup("the capture");
    if (self->asked > count)
        die("there is no conversation %u; the capture has %" G_GUINT64_FORMAT, self->asked, count);
    if (!self->speech)
        die("%s has no speech%s; nothing is written", where,
            selection->any ? " that fits the selection" : "");
    if (selection->listeners && !self->copies)
        die("%s has only the talkers' own packets, and none towards a listener; leave out --listener", where);
    die("%s has no speech%s%s (`mcptt-trace bursts` names the talkers and listeners); nothing is written",
        where, selection->talkers ? " from that talker" : "",
        selection->listeners ? " towards that listener" : "");
}

static void put(const void *octets, size_t length, void *file)
{
    if (!ferror(file))
        fwrite(octets, 1, length, file);
}

/* Closes the file. False, with errno, on any failure. */
static bool write_and_close(struct recording *recording, FILE *file)
{
    if (!file)
        return false;
    recording_write(recording, put, file);
    bool failed = ferror(file);
    return (file == stdout ? fflush(file) : fclose(file)) == 0 && !failed;
}

/* A file is written beside its place and then moved there, so that a full disk spoils nothing. */
static bool write_file(struct recording *recording, const char *name)
{
    struct stat old;
    bool exists = stat(name, &old) == 0;
    if (exists && !S_ISREG(old.st_mode))
        return write_and_close(recording, fopen(name, "wb"));
    if (exists && access(name, W_OK) != 0)
        return false;
    char *resolved = realpath(name, NULL), *draft = g_strconcat(resolved ? resolved : name, ".XXXXXX", NULL);
    int descriptor = g_mkstemp_full(draft, O_WRONLY, exists ? (int)(old.st_mode & 0777) : 0666);
    bool done = descriptor >= 0 && write_and_close(recording, fdopen(descriptor, "wb")) &&
                rename(draft, resolved ? resolved : name) == 0;
    int error = errno;
    if (!done && descriptor >= 0)
        unlink(draft);
    free(resolved);
    g_free(draft);
    errno = error;
    return done;
}

static void tell(const struct recording_summary *summary, uint32_t conversation, const char *name)
{
    for (unsigned i = 0; i < summary->notes->len; i++)
        print_diagnostic("note: %s", (const char *)summary->notes->pdata[i]);
    char *concealed = g_strdup_printf("; %" G_GUINT64_FORMAT " lost frame%s concealed", summary->concealed,
                                      summary->concealed == 1 ? "" : "s");
    print_diagnostic("%u burst%s of conversation %u written to %s: %.1f s at %u kHz%s", summary->bursts,
                     summary->bursts == 1 ? "" : "s", conversation, name, mcptt_seconds(summary->duration),
                     summary->rate / 1000, summary->concealed ? concealed : "");
    g_free(concealed);
}

/* Each packet names its conversation, so the sessions need not be held back to be selected by it. */
static uint32_t take_conversation(struct selection *selection)
{
    uint32_t number = selection_one_conversation(selection);
    if (selection->conversations && !number)
        die("audio writes one conversation; give --conversation one number");
    if (number)
        g_array_free(g_steal_pointer(&selection->conversations), TRUE);
    selection->any = selection_demands(selection) || selection->sessions || selection->from.given ||
                     selection->until.given;
    return number;
}

enum status run_audio(struct options *options)
{
    if (!options->output)
        die("audio needs -o FILE, or -o - for a pipe");
    bool piped = strcmp(options->output, "-") == 0;
    if (piped && isatty(STDOUT_FILENO))
        die("sound is not for a terminal; give -o a file, or pipe it");
    struct audio_job self = {.asked = take_conversation(&options->selection), .recording = recording_new()};
    selection_check(options);
    out_refuse_inputs(options);
    analysis_open(&self.analysis, options);
    analysis_run(
        &self.analysis,
        &(struct consumer){.kinds = MCPTT_KIND(MCPTT_SPEECH_PACKET), .record = on_speech, .context = &self});
    analysis_close(&self.analysis, true);
    if (!self.found_count)
        explain_no_speech(&self, &options->selection);
    if (self.found_count > 1)
        ask_for_one(&self);

    struct recording_summary summary;
    const char *refusal = recording_finish(self.recording, &summary);
    const char *name = piped ? "standard output" : options->output;
    if (refusal)
        die("conversation %u is not written: %s", self.found[0], refusal);
    if (!(piped ? write_and_close(self.recording, stdout) : write_file(self.recording, name)))
        die("cannot write to %s: %s", name, g_strerror(errno));
    tell(&summary, self.found[0], name);
    recording_free(self.recording);
    return STATUS_ANALYSED;
}
