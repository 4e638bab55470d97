/* Has Wireshark take off one wrapping, and stops it there: the tool's own readers do the rest, so that a
 * packet is read the same with and without a wrapping. */
#include "dissectors/module.h"

#include <epan/epan_dissect.h>
#include <epan/packet.h>
#include <wiretap/pcap-encap.h>
#include <wiretap/wtap.h>

/* The tool reads raw IP itself, so that link type is free to mean "start at the job's dissector". */
#define DIRECT WTAP_ENCAP_RAW_IP
#define UDP_HEADER 8
#define TLS_CLIENT_PORT 49152
#define TLS_SERVER_PORT 5061

/* Of packet-tls-utils.h, which needs headers that are not installed. */
void tls_set_appdata_dissector(dissector_handle_t tls_handle, packet_info *pinfo,
                               dissector_handle_t app_handle);

struct job {
    dissector_handle_t first; /* NULL for a whole frame */
    address src, dst;
    uint16_t src_port, dst_port;
    GPtrArray *contents;
    bool decrypted;
};

static struct job *job;
static epan_t *session;
static dissector_handle_t tls_handle, esp_handle, udp_handle, plaintext_handle;
static int ip_protocols[2];

static struct content *add_content(tvbuff_t *tvb, int offset)
{
    size_t length = (size_t)tvb_captured_length_remaining(tvb, offset);
    struct content *content = g_malloc0(sizeof *content + length);
    g_ptr_array_add(job->contents, content);
    content->length = length;
    content->missing = tvb_reported_length(tvb) - tvb_captured_length(tvb);
    if (length)
        tvb_memcpy(tvb, content->octets, offset, length);
    return content;
}

static bool is_padded(tvbuff_t *payload)
{
    tvbuff_t *whole = tvb_get_ds_tvb(payload);
    unsigned length = tvb_captured_length(whole), count = 0;
    struct cursor trailer = cursor_over(tvb_get_ptr(whole, 0, (int)length), length);
    cursor_skip(&trailer, (size_t)tvb_raw_offset(payload) + tvb_captured_length(payload));
    while (cursor_peek(trailer, count, 1) == count + 1)
        count++;
    return cursor_left(&trailer) > count && cursor_peek(trailer, count, 1) == count;
}

/* Stands for every protocol above IP and ESP. */
static int on_ip_payload(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree G_GNUC_UNUSED,
                         void *data G_GNUC_UNUSED)
{
    if (job->first == esp_handle && tvb_captured_length(tvb)) {
        struct content *content = add_content(tvb, 0);
        content->protocol = pinfo->match_uint;
        content->padded = is_padded(tvb);
    }
    return (int)MAX(tvb_captured_length(tvb), 1);
}

static int on_plaintext(tvbuff_t *tvb, packet_info *pinfo G_GNUC_UNUSED, proto_tree *tree G_GNUC_UNUSED,
                        void *data G_GNUC_UNUSED)
{
    add_content(tvb, 0);
    job->decrypted = true;
    return (int)tvb_captured_length(tvb);
}

static int on_direct(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data G_GNUC_UNUSED)
{
    pinfo->src = pinfo->net_src = job->src;
    pinfo->dst = pinfo->net_dst = job->dst;
    if (job->first == tls_handle) {
        pinfo->ptype = PT_TCP;
        pinfo->srcport = job->src_port;
        pinfo->destport = job->dst_port;
        /* For each record, since ALPN may have chosen another. */
        tls_set_appdata_dissector(tls_handle, pinfo, plaintext_handle);
    }
    return call_dissector_only(job->first, tvb, pinfo, tree, NULL);
}

static const nstime_t *no_time(struct packet_provider_data *data G_GNUC_UNUSED, uint32_t frame G_GNUC_UNUSED)
{
    static const nstime_t zero;
    return &zero;
}

void dissect_begin(void)
{
    static const struct packet_provider_funcs provider = {.get_frame_ts = no_time};
    tls_handle = find_dissector("tls");
    esp_handle = find_dissector("esp");
    udp_handle = find_dissector("udp");
    ip_protocols[0] = proto_get_id_by_filter_name("ip");
    ip_protocols[1] = proto_get_id_by_filter_name("ipv6");
    int protocol = proto_register_protocol("mcptt-trace", "mcptt-trace", "mcptt_trace");
    plaintext_handle = register_dissector("mcptt_trace.plaintext", on_plaintext, protocol);
    dissector_add_uint("wtap_encap", DIRECT, register_dissector("mcptt_trace.direct", on_direct, protocol));
    dissector_handle_t stop = register_dissector("mcptt_trace.stop", on_ip_payload, protocol);
    for (unsigned number = 0; number <= UINT8_MAX; number++)
        dissector_add_uint("ip.proto", number, stop);
    session = epan_new(NULL, &provider);
}

static void add_ip_packets(proto_tree *tree)
{
    for (size_t i = 0; i < G_N_ELEMENTS(ip_protocols); i++) {
        const GPtrArray *headers = proto_get_finfo_ptr_array(tree, ip_protocols[i]);
        for (unsigned k = 0; headers && k < headers->len; k++) {
            const field_info *header = headers->pdata[k];
            if (header->ds_tvb)
                add_content(header->ds_tvb, header->start);
        }
    }
}

static void dissect(wtap_rec *record, int file_type, const uint8_t *octets)
{
    static uint32_t number;
    const wtap_packet_header *header = &record->rec_header.packet_header;
    bool seeks_ip = !job->first || job->first == udp_handle;
    frame_data frame;
    frame_data_init(&frame, ++number, record, 0, 0);
    epan_dissect_t *dissection = epan_dissect_new(session, seeks_ip, false);
    for (size_t i = 0; seeks_ip && i < G_N_ELEMENTS(ip_protocols); i++)
        epan_dissect_prime_with_hfid(dissection, ip_protocols[i]);
#if WIRESHARK_FROM_4_6
    ws_buffer_init(&record->data, header->caplen);
    ws_buffer_append(&record->data, octets, header->caplen);
    epan_dissect_run(dissection, file_type, record, &frame, NULL);
#else
    tvbuff_t *tvb = tvb_new_real_data(octets, header->caplen, (int)MIN(header->len, INT_MAX));
    epan_dissect_run(dissection, file_type, record, tvb, &frame, NULL);
#endif
    if (seeks_ip)
        add_ip_packets(dissection->tree);
    job->decrypted |= g_slist_length(dissection->pi.data_src) > 1;
    epan_dissect_free(dissection);
    frame_data_destroy(&frame);
#if WIRESHARK_FROM_4_6
    ws_buffer_free(&record->data);
#endif
}

static void run(struct job *next, const wtap_packet_header *header, int file_type, mcptt_time time,
                const uint8_t *octets)
{
    wtap_rec record = {.rec_type = REC_TYPE_PACKET,
                       .presence_flags = WTAP_HAS_TS | WTAP_HAS_CAP_LEN,
                       .ts = {time / MCPTT_SECOND, (int)(time % MCPTT_SECOND)},
                       .rec_header.packet_header = *header};
    record.rec_header.packet_header.len = MAX(header->len, header->caplen);
    job = next;
    IGNORING_LEAKS(dissect(&record, file_type, octets));
    job = NULL;
}

static void run_direct(struct job *next, struct cursor octets)
{
    wtap_packet_header header = {.caplen = (uint32_t)cursor_left(&octets), .pkt_encap = DIRECT};
    run(next, &header, WTAP_FILE_TYPE_SUBTYPE_UNKNOWN, 0, octets.at);
}

bool dissect_link(const struct frame *frame, GPtrArray *contents)
{
    const struct wiretap_origin *origin = frame->origin;
    wtap_packet_header header = {.caplen = (uint32_t)frame->captured,
                                 .len = (uint32_t)frame->length,
                                 .pkt_encap = wtap_pcap_encap_to_wtap_encap(frame->link_type)};
    if (origin)
        header = *(const wtap_packet_header *)origin->packet_header;
    else if (frame->link_type == LINK_IEEE802_11)
        header.pseudo_header.ieee_802_11.fcs_len = -1; /* not known */
    struct job next = {.contents = contents};
    if (header.pkt_encap != WTAP_ENCAP_UNKNOWN && header.pkt_encap != DIRECT)
        run(&next, &header, origin ? origin->file_type : wtap_pcap_file_type_subtype(), frame->time,
            frame->octets);
    return next.decrypted;
}

static address address_of(const struct mcptt_address *host)
{
    address converted;
    if (mcptt_address_is_ipv4(host))
        set_address(&converted, AT_IPv4, 4, host->octets + 12);
    else
        set_address(&converted, AT_IPv6, 16, host->octets);
    return converted;
}

static struct job job_between(const struct mcptt_datagram *ends, dissector_handle_t first,
                              GPtrArray *contents)
{
    return (struct job){.first = first,
                        .src = address_of(&ends->src.address),
                        .dst = address_of(&ends->dst.address),
                        .contents = contents};
}

void dissect_udp(const struct mcptt_datagram *ends, struct cursor payload, GPtrArray *contents)
{
    size_t length = cursor_left(&payload);
    const uint16_t header[UDP_HEADER / 2] = {g_htons(ends->src.port), g_htons(ends->dst.port),
                                             g_htons((uint16_t)(UDP_HEADER + length)), UINT16_MAX};
    GByteArray *packet = g_byte_array_append(g_byte_array_new(), (const uint8_t *)header, UDP_HEADER);
    g_byte_array_append(packet, payload.at, (guint)length);
    struct job next = job_between(ends, udp_handle, contents);
    run_direct(&next, cursor_over(packet->data, packet->len));
    g_byte_array_free(packet, TRUE);
}

void dissect_esp(const struct mcptt_datagram *ends, struct cursor packet, GPtrArray *contents)
{
    struct job next = job_between(ends, esp_handle, contents);
    run_direct(&next, packet);
}

/* Wireshark tells connections by their ends, which may recur. So each gets a client address of its own. */
bool dissect_tls(uint32_t connection, bool from_client, struct cursor record, GPtrArray *contents)
{
    static const uint32_t server;
    struct job next = {.first = tls_handle,
                       .src_port = from_client ? TLS_CLIENT_PORT : TLS_SERVER_PORT,
                       .dst_port = from_client ? TLS_SERVER_PORT : TLS_CLIENT_PORT,
                       .contents = contents};
    set_address(&next.src, AT_IPv4, 4, from_client ? &connection : &server);
    set_address(&next.dst, AT_IPv4, 4, from_client ? &server : &connection);
    run_direct(&next, record);
    return next.decrypted;
}
