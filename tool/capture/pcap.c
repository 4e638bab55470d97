/* Classic pcap files and live capture, through libpcap. */
#include "capture/source.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <signal.h>
#include <stdio_ext.h>
#include <sys/stat.h>

#define FILE_BUFFER ((size_t)64 * 1024)
#define LIVE_BUFFER (32 * 1024 * 1024)
#define POLL_MILLISECONDS 100

struct pcap_source {
    struct source source;
    pcap_t *pcap;
    char *buffer;
    int link_type;
    const char *link_name;
    mcptt_time stopped;
    int64_t tick; /* nanoseconds in one unit of a timestamp's fraction */
};

static volatile sig_atomic_t interrupted;

static enum read_result read_frame(struct source *source, struct frame *frame)
{
    struct pcap_source *self = (struct pcap_source *)source;
    struct pcap_pkthdr *header;
    int result = pcap_next_ex(self->pcap, &header, &frame->octets);
    if (G_LIKELY(result == 1)) {
        /* The file's seconds are unsigned, which older libpcap forgets after 2038. */
        int64_t seconds = header->ts.tv_sec < 0 ? (uint32_t)header->ts.tv_sec : header->ts.tv_sec;
        frame->time = mcptt_time_of(seconds, header->ts.tv_usec * self->tick);
        frame->link_type = self->link_type;
        frame->link_name = self->link_name;
        frame->captured = header->caplen;
        frame->length = header->len;
        return READ_FRAME;
    }
    if (result != PCAP_ERROR)
        return result ? READ_END : READ_IDLE;
    g_strlcpy(source->error, pcap_geterr(self->pcap), sizeof source->error);
    return READ_DAMAGED;
}

static enum read_result read_live(struct source *source, struct frame *frame)
{
    struct pcap_source *self = (struct pcap_source *)source;
    enum read_result result = read_frame(source, frame);
    if (result == READ_IDLE && !interrupted) {
        /* libpcap's own timeout does not run out while no packet comes. */
        GPollFD ready = {pcap_get_selectable_fd(self->pcap), G_IO_IN, 0};
        frame->time = g_get_real_time() * 1000;
        g_poll(&ready, 1, POLL_MILLISECONDS);
        return READ_IDLE;
    }
    /* After Ctrl-C, what was captured before it is still read; a second Ctrl-C ends the program. */
    if (interrupted && !self->stopped)
        self->stopped = g_get_real_time() * 1000;
    if (result == READ_FRAME && (!interrupted || frame->time <= self->stopped))
        return READ_FRAME;
    struct pcap_stat statistics;
    if (pcap_stats(self->pcap, &statistics) == 0)
        source->dropped = (uint64_t)statistics.ps_drop + statistics.ps_ifdrop;
    return result == READ_DAMAGED ? READ_DAMAGED : READ_END;
}

static int64_t position(struct source *source)
{
    FILE *file = pcap_file(((struct pcap_source *)source)->pcap);
    return file ? ftello(file) : 0;
}

static void close_source(struct source *source)
{
    struct pcap_source *self = (struct pcap_source *)source;
    pcap_close(self->pcap);
    g_free(self->buffer);
    g_free(self);
}

static struct source *wrap(pcap_t *pcap, char *buffer)
{
    struct pcap_source *self = g_new0(struct pcap_source, 1);
    int type = pcap_datalink(pcap);
    self->source = (struct source){.read = read_frame, .position = position, .close = close_source};
    self->pcap = pcap;
    self->buffer = buffer;
    self->link_type = type == DLT_RAW ? LINK_RAW : type == DLT_LOOP ? LINK_LOOP : type;
    self->link_name = pcap_datalink_val_to_description(type);
    self->tick = pcap_get_tstamp_precision(pcap) == PCAP_TSTAMP_PRECISION_NANO ? 1 : 1000;
    return &self->source;
}

/* Nanoseconds in one unit of the file's timestamps, or 0 if it is no classic pcap. */
static int64_t tick_of(FILE *file)
{
    uint32_t magic = 0;
    bool whole = fread(&magic, sizeof magic, 1, file) == 1;
    rewind(file);
    for (int order = 0; whole && order < 2; order++, magic = GUINT32_SWAP_LE_BE(magic))
        if (magic == 0xa1b2c3d4 || magic == 0xa1b23c4d)
            return magic == 0xa1b2c3d4 ? 1000 : 1;
    return 0;
}

static struct source *wrap_file(pcap_t *pcap, char *buffer, int64_t tick)
{
    struct pcap_source *self = (struct pcap_source *)wrap(pcap, buffer);
    if (pcap_is_swapped(pcap) || pcap_major_version(pcap) != 2 || pcap_minor_version(pcap) != 4)
        return &self->source;
    return in_place_open(&self->source, (struct plain_pcap){pcap_file(pcap), self->link_type, self->link_name,
                                                            (size_t)pcap_snapshot(pcap), tick});
}

static void on_interrupt(int signal_number G_GNUC_UNUSED)
{
    interrupted = 1;
}

/* Only the first such signal is caught. */
static void catch_once(int signal_number)
{
    struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    sigaction(signal_number, &action, NULL);
}

struct source *source_open(const char *path, char **error)
{
    struct stat status;
    bool piped = strcmp(path, "-") == 0;
    if (!piped && stat(path, &status) != 0) {
        *error = g_strdup(g_strerror(errno));
        return NULL;
    }
    if (!piped && (S_ISDIR(status.st_mode) || (S_ISREG(status.st_mode) && !status.st_size))) {
        *error = g_strdup(S_ISDIR(status.st_mode) ? "is a folder; name the captures in it" : "is empty");
        return NULL;
    }
    /* Ctrl-C also ends the capture program that writes to the pipe, and what that wrote is still wanted. */
    if (piped && fstat(fileno(stdin), &status) == 0 && S_ISFIFO(status.st_mode))
        catch_once(SIGINT);
    /* libpcap is the faster, but refuses ordinary merged pcapng files and cannot decompress. */
    if (piped || !S_ISREG(status.st_mode))
        return wiretap_open(path, error);
    FILE *file = fopen(path, "rb");
    if (!file) {
        *error = g_strdup(g_strerror(errno));
        return NULL;
    }
    char *buffer = g_malloc(FILE_BUFFER), message[PCAP_ERRBUF_SIZE];
    setvbuf(file, buffer, _IOFBF, FILE_BUFFER);
    __fsetlocking(file, FSETLOCKING_BYCALLER);
    int64_t tick = tick_of(file);
    pcap_t *pcap =
        tick ? pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, message) : NULL;
    if (pcap && (pcap_datalink(pcap) == DLT_RAW || !wiretap_is_needed(pcap_datalink(pcap))))
        return wrap_file(pcap, buffer, tick);
    if (pcap)
        pcap_close(pcap);
    else
        fclose(file);
    g_free(buffer);
    return wiretap_open(path, error);
}

static bool set_filter(pcap_t *pcap, const char *filter)
{
    struct bpf_program program;
    if (pcap_compile(pcap, &program, filter, 1, PCAP_NETMASK_UNKNOWN) != 0)
        return false;
    bool set = pcap_setfilter(pcap, &program) == 0;
    pcap_freecode(&program);
    return set;
}

struct source *source_open_live(const char *interface, const char *filter, char **error)
{
    char message[PCAP_ERRBUF_SIZE];
    pcap_t *pcap = pcap_create(interface, message);
    if (!pcap) {
        *error = g_strdup(message);
        return NULL;
    }
    pcap_set_promisc(pcap, strcmp(interface, "any") != 0); /* a mirror port carries other hosts' frames */
    pcap_set_immediate_mode(pcap, 1);
    pcap_set_buffer_size(pcap, LIVE_BUFFER);
    pcap_set_tstamp_precision(pcap, PCAP_TSTAMP_PRECISION_NANO);
    int status = pcap_activate(pcap);
    if (status == PCAP_ERROR_PERM_DENIED)
        *error = g_strdup("no permission to capture; run as root, or pipe dumpcap -w - into mcptt-trace -");
    else if (status < 0)
        *error = g_strdup(*pcap_geterr(pcap) ? pcap_geterr(pcap) : pcap_statustostr(status));
    else if (filter && !set_filter(pcap, filter))
        *error = g_strdup_printf("bad filter \"%s\": %s", filter, pcap_geterr(pcap));
    else if (pcap_setnonblock(pcap, 1, message) != 0)
        *error = g_strdup(message);
    if (*error) {
        pcap_close(pcap);
        return NULL;
    }
    catch_once(SIGINT);
    catch_once(SIGTERM);
    struct source *source = wrap(pcap, NULL);
    source->read = read_live;
    return source;
}
