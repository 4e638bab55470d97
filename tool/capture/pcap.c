/* Live capture, through libpcap. */
#include "capture/source.h"

#include <pcap/pcap.h>
#include <signal.h>

#define LIVE_BUFFER (32 * 1024 * 1024)
#define POLL_MILLISECONDS 100

struct pcap_source {
    struct source source;
    pcap_t *pcap;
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
        frame->time = mcptt_time_of(header->ts.tv_sec, header->ts.tv_usec * self->tick);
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

static int64_t position(struct source *source G_GNUC_UNUSED)
{
    return 0;
}

static void close_source(struct source *source)
{
    struct pcap_source *self = (struct pcap_source *)source;
    pcap_close(self->pcap);
    g_free(self);
}

static struct source *wrap(pcap_t *pcap)
{
    struct pcap_source *self = g_new0(struct pcap_source, 1);
    int type = pcap_datalink(pcap);
    self->source =
        (struct source){.read = read_live, .position = position, .close = close_source, .live = true};
    self->pcap = pcap;
    self->link_type = type == DLT_RAW ? LINK_RAW : type == DLT_LOOP ? LINK_LOOP : type;
    self->link_name = pcap_datalink_val_to_description(type);
    self->tick = pcap_get_tstamp_precision(pcap) == PCAP_TSTAMP_PRECISION_NANO ? 1 : 1000;
    return &self->source;
}

static void on_interrupt(int signal_number G_GNUC_UNUSED)
{
    interrupted = 1;
}

void catch_interruption(void)
{
    struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

bool is_interrupted(void)
{
    return interrupted;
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
    catch_interruption();
    return wrap(pcap);
}
