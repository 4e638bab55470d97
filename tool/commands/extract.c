/* Two passes: the analysis says which frames, then they are copied. */
#include "commands/commands.h"
#include "output/capture_file.h"
#include "select.h"

#include <errno.h>
#include <sys/stat.h>

#define MARKER_LENGTH 60

struct dependence {
    mcptt_frame frame, part;
};

struct extract_job {
    struct job job;
    GArray *frames;      /* of the selected sessions */
    GArray *dependences; /* of every frame that completed something, in the order of reading */
    GHashTable
        *devices; /* off-network addresses of the selected sessions: whether a frame to copy is from there */
    mcptt_time last_event;
    bool ends_in_silence, has_tls;
};

static void note_devices(struct extract_job *self, const struct mcptt_record *record)
{
    if (record->kind == MCPTT_MESSAGE && record->message.direction == MCPTT_PEER_TO_PEER)
        g_hash_table_replace(self->devices, g_strdup(mcptt_address_text(&record->message.src.address).text),
                             self);
    if (record->kind != MCPTT_SESSION || record->summary.on_network || !record->summary.group)
        return;
    for (unsigned i = 0; i < record->summary.actor_count; i++) {
        struct mcptt_address_text address = mcptt_address_text(&record->summary.actors[i].address);
        if (!g_hash_table_contains(self->devices, address.text))
            g_hash_table_insert(self->devices, g_strdup(address.text), NULL);
    }
}

static gboolean is_silent(gpointer address G_GNUC_UNUSED, gpointer sends, gpointer unused G_GNUC_UNUSED)
{
    return !sends;
}

static void on_record(const struct mcptt_record *record, void *context)
{
    struct extract_job *self = context;
    if (!record->session && !record->user_number)
        return;
    note_devices(self, record);
    if (record->kind == MCPTT_SESSION)
        self->ends_in_silence |= !record->summary.on_network || record->summary.outcome == MCPTT_UNKNOWN;
    else if (record->kind == MCPTT_TRANSITION || record->kind == MCPTT_FINDING)
        self->last_event = MAX(self->last_event, record->time);
    else if (record->kind == MCPTT_MESSAGE ||
             (record->kind == MCPTT_LINK &&
              !(self->job.analysis.options->no_media && g_strcmp0(record->link.request, "speech") == 0)))
        g_array_append_val(self->frames, record->frame);
}

static void on_part(mcptt_frame frame, mcptt_frame part, void *context)
{
    struct dependence dependence = {frame, part};
    g_array_append_val(((struct extract_job *)context)->dependences, dependence);
}

/* The set of frames to copy: those of the sessions, and the fragments and segments that they rest on. */
static GHashTable *gather(const struct extract_job *self)
{
    GHashTable *wanted = g_hash_table_new(g_int64_hash, g_int64_equal);
    for (unsigned i = 0; i < self->frames->len; i++)
        g_hash_table_add(wanted, &g_array_index(self->frames, mcptt_frame, i));
    /* From the end, since a segment may itself have been made of fragments before. */
    for (unsigned i = self->dependences->len; i--;) {
        struct dependence *dependence = &g_array_index(self->dependences, struct dependence, i);
        if (g_hash_table_contains(wanted, &dependence->frame))
            g_hash_table_add(wanted, &dependence->part);
    }
    return wanted;
}

static void add(struct capture_file *file, const struct frame *frame, const char *comment)
{
    if (frame->link_type == LINK_UNKNOWN)
        die("frames of the link type %s cannot be written; use editcap -r with the frame numbers",
            frame->link_name);
    if (!capture_file_add(file, frame, comment))
        die("the frames are of several link types, which pcap cannot hold; give -o a name that ends in "
            ".pcapng");
}

static uint64_t copy_frames(struct extract_job *self, const struct options *options)
{
    GHashTable *wanted = gather(self);
    struct merge merge;
    struct capture_file file;
    struct frame last = {0};
    const struct frame *frame;
    uint64_t count = 0;
    char *error = merge_open(&merge, options->captures, g_strv_length(options->captures));
    if (error)
        die("%s", error);
    capture_file_open(&file, &self->job.out, g_str_has_suffix(options->output, ".pcap"));
    char *secrets = decrypt_tls_secrets_of(self->job.analysis.decrypt, wanted);
    self->has_tls = *secrets;
    if (options->keep_secrets && self->has_tls)
        capture_file_add_secrets(&file, secrets);
    g_free(secrets);
    while (count < g_hash_table_size(wanted) && merge_next(&merge, &frame) == READ_FRAME) {
        if (g_hash_table_contains(wanted, &frame->id)) {
            add(&file, frame, NULL);
            last = *frame;
            count++;
        }
    }
    /* A timer fires only if the capture runs past it, so the extract must say how long the original ran. */
    mcptt_time end = self->job.analysis.last_time;
    if ((self->last_event > last.time || self->ends_in_silence) && end > last.time)
        add(&file, &(struct frame){.time = end, .link_type = last.link_type, .length = MARKER_LENGTH},
            "No packet: marks the end of the capture that this was extracted from");
    capture_file_close(&file);
    merge_close(&merge);
    g_hash_table_destroy(wanted);
    return count;
}

/* A pipe cannot be read twice, so it is kept in a temporary file, under that file's name in /dev/fd. */
static void keep_pipe(char **path)
{
    struct stat status;
    bool standard = strcmp(*path, "-") == 0;
    if (!standard && (stat(*path, &status) != 0 || !S_ISFIFO(status.st_mode)))
        return;
    FILE *from = standard ? stdin : fopen(*path, "rb"), *to = temporary_file();
    char block[BUFSIZ];
    for (size_t length; from && (length = fread(block, 1, sizeof block, from));)
        fwrite(block, 1, length, to);
    if (!from || ferror(from) || fflush(to) != 0 || ferror(to))
        die("cannot keep %s in a temporary file: %s", *path, g_strerror(errno));
    g_free(*path);
    *path = g_strdup_printf("/dev/fd/%d", fileno(to));
}

enum status run_extract(struct options *options)
{
    if (!options->output || !options->selection.any || options->interface)
        die("extract needs captures, a selection such as --session N, and -o FILE");
    struct extract_job self = {.frames = g_array_new(FALSE, FALSE, sizeof(mcptt_frame)),
                               .dependences = g_array_new(FALSE, FALSE, sizeof(struct dependence)),
                               .devices = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
    if (options->keep_secrets && g_str_has_suffix(options->output, ".pcap"))
        die("pcap cannot hold secrets; give -o a name that ends in .pcapng");
    selection_check(options);
    out_refuse_inputs(options);
    for (char **path = options->captures; *path; path++)
        keep_pipe(path);
    analysis_open(&self.job.analysis, options);
    unsigned kinds = MCPTT_KIND(MCPTT_SESSION) | MCPTT_KIND(MCPTT_MESSAGE) | MCPTT_KIND(MCPTT_LINK) |
                     MCPTT_KIND(MCPTT_TRANSITION) | MCPTT_KIND(MCPTT_FINDING);
    self.job.analysis.by_user = true;
    analysis_run(&self.job.analysis,
                 &(struct consumer){.kinds = kinds, .record = on_record, .part = on_part, .context = &self});
    if (!self.frames->len)
        die("no session fits the selection; nothing is written");
    out_open(&self.job.out, options);
    if (self.job.out.terminal)
        die("a capture is not for a terminal; give -o a file, or pipe it");
    uint64_t count = copy_frames(&self, options), sessions = self.job.analysis.selected;
    g_array_free(self.frames, TRUE);
    g_array_free(self.dependences, TRUE);
    bool other_keys = decrypt_used_preferences(self.job.analysis.decrypt);
    job_close(&self.job, true);
    print_diagnostic("%" G_GUINT64_FORMAT " frames of %" G_GUINT64_FORMAT " session%s written to %s", count,
                     sessions, sessions == 1 ? "" : "s", self.job.out.name);
    if (self.has_tls)
        print_diagnostic(
            options->keep_secrets
                ? "it holds the secrets of its TLS connections: whoever has it can read all that they carry"
                : "its TLS stays encrypted, and it holds no secrets; read it with --tls-keylog, or extract "
                  "with --keep-secrets");
    if (other_keys)
        print_diagnostic("it stays encrypted; read it with the same --wireshark-option");
    uint64_t users = self.job.analysis.selected_users;
    if (users)
        print_diagnostic("it holds the sign-on of %" G_GUINT64_FORMAT " user%s, with any access tokens in it",
                         users, users == 1 ? "" : "s");
    unsigned silent = g_hash_table_foreach_remove(self.devices, is_silent, NULL);
    if (silent)
        print_diagnostic(
            "the extract does not show %u device%s that only listened; select by --group to keep the "
            "sessions that reveal them",
            silent, silent == 1 ? "" : "s");
    g_hash_table_destroy(self.devices);
    return STATUS_ANALYSED;
}
