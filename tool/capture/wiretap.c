/* Odd pcapng, compressed files and other formats, through libwiretap. */
#include "capture/source.h"

#include <wiretap/pcap-encap.h>
#include <wiretap/wtap.h>
#include <ws_version.h>
#include <wsutil/buffer.h>
#include <wsutil/privileges.h>
#include <wsutil/wslog.h>

/* From 4.6 a record holds its own octets. */
#define RECORD_HAS_DATA (WIRESHARK_VERSION_MAJOR * 100 + WIRESHARK_VERSION_MINOR >= 406)
#define HIGHEST_LINK_TYPE 511
#define UNPACK_IT "pipe it through zcat, zstdcat or lz4cat to read it all"

struct wiretap_source {
    struct source source;
    wtap *file;
    wtap_rec record;
    Buffer buffer;
    int encapsulation, link_type; /* of the last frame */
    const char *link_name;
    mcptt_time last_time;
    struct wiretap_origin origin;
};

/* libwiretap's callback has no context. */
static secrets_sink *on_secrets;
static void *secrets_context;

void wiretap_on_secrets(secrets_sink *sink, void *context)
{
    on_secrets = sink;
    secrets_context = context;
}

void wiretap_pass_secrets(uint32_t type, const void *secrets, unsigned length)
{
    if (on_secrets)
        on_secrets(type, secrets, length, secrets_context);
}

static int link_type_of(int encapsulation)
{
    static const int types[] = {LINK_ETHERNET,     LINK_RAW,       LINK_SLL,        LINK_SLL2,
                                LINK_NULL,         LINK_LOOP,      LINK_IPV4,       LINK_IPV6,
                                LINK_PPP,          LINK_PPP_ETHER, LINK_IEEE802_11, LINK_RADIOTAP,
                                LINK_EXPORTED_PDU, LINK_NFLOG,     LINK_PKTAP,      LINK_APPLE_PKTAP};
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++)
        if (wtap_pcap_encap_to_wtap_encap(types[i]) == encapsulation)
            return types[i];
    return LINK_UNKNOWN;
}

bool wiretap_is_needed(int link_type)
{
    int encapsulation = wtap_pcap_encap_to_wtap_encap(link_type);
    return encapsulation != WTAP_ENCAP_UNKNOWN && link_type_of(encapsulation) == LINK_UNKNOWN;
}

static int any_link_type_of(int encapsulation)
{
    for (int type = 0; type <= HIGHEST_LINK_TYPE; type++)
        if (wtap_pcap_encap_to_wtap_encap(type) == encapsulation && encapsulation != WTAP_ENCAP_UNKNOWN)
            return type;
    return LINK_UNKNOWN;
}

static char *describe(int code, char *detail)
{
    char *text =
        detail ? g_strdup_printf("%s (%s)", wtap_strerror(code), detail) : g_strdup(wtap_strerror(code));
    g_free(detail);
    return text;
}

/* libwiretap takes the header of a second pcap for an empty record, dated by the magic number. */
static bool is_file_header(const wtap_rec *record)
{
    static const uint32_t magics[] = {0xa1b2c3d4, 0xd4c3b2a1, 0xa1b23c4d, 0x4d3cb2a1};
    if (record->rec_type != REC_TYPE_PACKET || record->rec_header.packet_header.caplen)
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(magics); i++)
        if ((uint32_t)record->ts.secs == magics[i])
            return true;
    return false;
}

static enum read_result read_frame(struct source *source, struct frame *frame)
{
    struct wiretap_source *self = (struct wiretap_source *)source;
    wtap_rec *record = &self->record;
    int code = 0;
    char *detail = NULL;
    int64_t offset;
    wtap_rec_reset(record);
#if RECORD_HAS_DATA
    bool read = wtap_read(self->file, record, &code, &detail, &offset);
    Buffer *buffer = &record->data;
#else
    bool read = wtap_read(self->file, record, &self->buffer, &code, &detail, &offset);
    Buffer *buffer = &self->buffer;
#endif
    if (!read) {
        if (!code)
            return READ_END;
        char *text = describe(code, detail);
        g_snprintf(source->error, sizeof source->error, "%s%s", text,
                   wtap_get_compression_type(self->file) ? ". If it was joined with cat, " UNPACK_IT : "");
        g_free(text);
        return READ_DAMAGED;
    }
    if (is_file_header(record)) {
        g_snprintf(source->error, sizeof source->error,
                   "another capture starts there, and is passed over; %s",
                   wtap_get_compression_type(self->file) ? UNPACK_IT : "name the files one by one");
        return READ_DAMAGED;
    }
    if (record->presence_flags & WTAP_HAS_TS)
        self->last_time = mcptt_time_of(record->ts.secs, record->ts.nsecs);
    frame->time = self->last_time;
    if (record->rec_type != REC_TYPE_PACKET) {
        frame->link_type = LINK_NO_PACKET;
        frame->captured = frame->length = 0;
        return READ_FRAME;
    }
    const wtap_packet_header *header = &record->rec_header.packet_header;
    if (header->pkt_encap != self->encapsulation) {
        self->encapsulation = header->pkt_encap;
        self->link_type = link_type_of(header->pkt_encap);
        /* `extract` writes frames under this number, so they get none if libwiretap takes a header off. */
        if (self->link_type == LINK_UNKNOWN && !wtap_encap_requires_phdr(header->pkt_encap))
            self->link_type = any_link_type_of(header->pkt_encap);
        self->link_name = wtap_encap_description(header->pkt_encap);
    }
    frame->link_type = self->link_type;
    frame->link_name = self->link_name;
    frame->origin = &self->origin;
    frame->octets = ws_buffer_start_ptr(buffer);
    frame->captured = header->caplen;
    frame->length = header->len;
    return READ_FRAME;
}

static int64_t position(struct source *source)
{
    return wtap_read_so_far(((struct wiretap_source *)source)->file);
}

static void close_source(struct source *source)
{
    struct wiretap_source *self = (struct wiretap_source *)source;
    wtap_rec_cleanup(&self->record);
    ws_buffer_free(&self->buffer);
    wtap_close(self->file);
    g_free(self);
}

/* Some would have the libraries log what they read, or abort. */
static void clear_environment(void)
{
    char **names = g_listenv();
    for (char **name = names; *name; name++)
        if (g_str_has_prefix(*name, "WIRESHARK_"))
            g_unsetenv(*name);
    g_strfreev(names);
}

void wiretap_start(void)
{
    static bool started;
    if (started)
        return;
    started = true;
    clear_environment();
    /* Without this it logs a line for every block. */
#if RECORD_HAS_DATA
    ws_log_init(NULL);
#else
    ws_log_init("mcptt-trace", NULL);
#endif
    init_process_policies();
    wtap_init(FALSE);
}

/* Wireshark opens pictures, JSON and logs too, as one "packet" or as guesses at a format. */
static bool holds_packets(wtap *file)
{
    int encapsulation = wtap_file_encap(file);
    const char *format = wtap_file_type_subtype_name(wtap_file_type_subtype(file));
    return strstr(format, "pcap") || encapsulation == WTAP_ENCAP_PER_PACKET ||
           (any_link_type_of(encapsulation) != LINK_UNKNOWN && wtap_read_so_far(file) > 0);
}

struct source *wiretap_open(const char *path, char **error)
{
    int code = 0;
    char *detail = NULL;
    wiretap_start();
    wtap *file = wtap_open_offline(path, WTAP_TYPE_AUTO, &code, &detail, FALSE);
    if (file && !holds_packets(file)) {
        wtap_close(file);
        file = NULL;
        code = WTAP_ERR_FILE_UNKNOWN_FORMAT;
    }
    if (!file) {
        bool foreign = code == WTAP_ERR_FILE_UNKNOWN_FORMAT;
        *error = foreign ? g_strdup("is not a capture (pcap or pcapng, plain or compressed)")
                 : code == WTAP_ERR_SHORT_READ ? g_strdup(SOURCE_HALF_A_HEADER)
                                               : describe(code, g_steal_pointer(&detail));
        g_free(detail);
        return NULL;
    }
    struct wiretap_source *self = g_new0(struct wiretap_source, 1);
    self->source = (struct source){.read = read_frame, .position = position, .close = close_source};
    self->file = file;
    self->origin =
        (struct wiretap_origin){&self->record.rec_header.packet_header, wtap_file_type_subtype(file)};
    wtap_set_cb_new_secrets(file, wiretap_pass_secrets);
    if (on_secrets && strcmp(path, "-") != 0)
        read_last_secrets(path, on_secrets, secrets_context);
    self->encapsulation = self->link_type = LINK_UNKNOWN;
#if RECORD_HAS_DATA
    wtap_rec_init(&self->record, 2048);
#else
    wtap_rec_init(&self->record);
#endif
    ws_buffer_init(&self->buffer, 2048);
    return &self->source;
}
