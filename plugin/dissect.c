/* The ways in which Wireshark hands us messages: from RTCP, on a control channel, and on MONP's ports. */
#include "plugin.h"

static dissector_handle_t channel_handle, monp_handle, rtcp_handle, rtp_handle, sdp_handle, stun_handle;

/* RTCP's own dissector keeps MCPT and MCCP. */
static const struct {
    const char *name;
    enum mcptt_protocol protocol;
} app_names[] = {{"MCPC", MCPTT_MCPC}, {"MCMC", MCPTT_MCMC}, {"MCV0", MCPTT_MCV},
                 {"MCV1", MCPTT_MCV},  {"MCV2", MCPTT_MCV},  {"MCV3", MCPTT_MCV}};

static struct mcptt_message *new_message(packet_info *pinfo)
{
    return wmem_new(pinfo->pool, struct mcptt_message);
}

static const uint8_t *octets_of(tvbuff_t *tvb)
{
    return tvb_captured_length(tvb) ? tvb_get_ptr(tvb, 0, (int)tvb_captured_length(tvb)) : NULL;
}

static size_t missing_from(tvbuff_t *tvb)
{
    return tvb_reported_length(tvb) - MIN(tvb_captured_length(tvb), tvb_reported_length(tvb));
}

/* The session knows which of its two meanings a Reason Cause has. */
static void take_labels(struct mcptt_message *message, const struct frame_view *view)
{
    for (const struct entry *entry = view->entries; entry; entry = entry->next) {
        const struct mcptt_message_record *analysed = &entry->record->message;
        if (entry->record->kind != MCPTT_MESSAGE || analysed->field_count != message->field_count ||
            strcmp(analysed->name, message->name) != 0)
            continue;
        for (unsigned i = 0; i < message->field_count; i++)
            if (analysed->fields[i].id == message->fields[i].id &&
                analysed->fields[i].number == message->fields[i].number)
                message->fields[i].label = analysed->fields[i].label;
    }
}

static void set_columns(const struct frame_view *view, packet_info *pinfo)
{
    col_set_str(pinfo->cinfo, COL_PROTOCOL, view->protocol);
    col_clear_fence(pinfo->cinfo, COL_INFO); /* which RTCP sets after each packet */
    col_add_str(pinfo->cinfo, COL_INFO, wmem_strbuf_get_str(view->info));
}

static void describe(struct frame_view *view, const struct mcptt_message *message, packet_info *pinfo)
{
    if (view->info) {
        wmem_strbuf_append(view->info, " | ");
    } else {
        view->info = wmem_strbuf_new(pinfo->pool, "");
        view->protocol = mcptt_protocols[message->protocol].abbreviation;
    }
    GString *detail = g_string_sized_new(200);
    mcptt_text_describe(detail, message->fields, message->field_count);
    wmem_strbuf_append(view->info, message->name);
    wmem_strbuf_append(view->info, detail->len ? ": " : "");
    wmem_strbuf_append(view->info, detail->str);
    g_string_free(detail, TRUE);
    set_columns(view, pinfo);
}

static bool was_drawn(const struct frame_view *view, tvbuff_t *tvb)
{
    for (unsigned i = 0; view->drawn && i < wmem_array_get_count(view->drawn); i++)
        if (*(int *)wmem_array_index(view->drawn, i) == tvb_raw_offset(tvb))
            return true;
    return false;
}

/* `tvb` starts with the message. */
static void draw(struct mcptt_message *message, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    int protocol = protocol_ids[message->protocol], offset = tvb_raw_offset(tvb);
    if (protocol == -1 || !proto_is_protocol_enabled(find_protocol_by_id(protocol)))
        return;
    struct frame_view *view = store_view(pinfo);
    if (was_drawn(view, tvb))
        return;
    if (!view->drawn)
        view->drawn = wmem_array_new(pinfo->pool, sizeof offset);
    wmem_array_append_one(view->drawn, offset);
    take_labels(message, view);
    /* A packet quoted in an ICMP error is shown, but the columns are ICMP's. */
    if (pinfo->cinfo && !pinfo->flags.in_error_pkt)
        describe(view, message, pinfo);
    fields_add(message, tvb, pinfo, proto_tree_get_root(tree));
}

/* ---- Control messages ---- */

/* RTCP hands on one APP packet as long as its length field claims, so whether the capture cut it or the field
 * is wrong shows only in the whole datagram. */
static int dissect_app(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data G_GNUC_UNUSED)
{
    struct mcptt_message *message = new_message(pinfo);
    const struct frame_view *view = pinfo->flags.in_error_pkt ? NULL : store_view(pinfo);
    size_t missing = view && view->kind == UDP_PAYLOAD
                         ? MIN(view->payload.datagram.missing, missing_from(tvb))
                         : missing_from(tvb);
    mcptt_decode_control(octets_of(tvb), tvb_captured_length(tvb), missing, settings.dialect, message);
    if (!message->name)
        return 0;
    draw(message, tvb, pinfo, tree);
    return (int)tvb_captured_length(tvb);
}

/* Wireshark's RTCP calls a padded packet's length wrong, and takes other dialects and faults for malformed.
 */
static bool rtcp_copes(const struct mcptt_message *message)
{
    return !(message->octets[0] & MCPTT_RTCP_PADDING_BIT) && message->dialect != MCPTT_DIALECT_NIST &&
           (message->protocol != MCPTT_MCPT ||
            (message->dialect == MCPTT_DIALECT_PUBLISHED && !message->defect_count &&
             !mcptt_field_find(message->fields, message->field_count, FIELD_GRANTED_SSRC)));
}

/* With `with_rtcp`, RTCP's own dissector gets each packet too, where it can show it properly. */
static void draw_datagram(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, bool with_rtcp)
{
    struct mcptt_message *message = new_message(pinfo);
    for (size_t offset = 0, used = 1; used && offset < tvb_captured_length(tvb); offset += used) {
        used = mcptt_decode_control(octets_of(tvb) + offset, tvb_captured_length(tvb) - offset,
                                    missing_from(tvb), settings.dialect, message);
        tvbuff_t *packet = tvb_new_subset_length(tvb, (int)offset, (int)used);
        if (with_rtcp && used && (!message->name || rtcp_copes(message)))
            call_dissector(rtcp_handle, packet, pinfo, tree);
        if (message->name)
            draw(message, packet, pinfo, tree);
    }
}

static bool is_clear(tvbuff_t *tvb)
{
    return mcptt_is_control(octets_of(tvb), tvb_captured_length(tvb));
}

/* Ciphertext is kept from RTCP's dissector, which would show it as fields. Returns whether it is SRTCP. */
static bool draw_srtcp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, bool with_rtcp)
{
    if (pinfo->flags.in_error_pkt || is_clear(tvb))
        return false;
    struct mcptt_message *message = new_message(pinfo);
    const struct frame_view *view = store_view(pinfo);
    tvbuff_t *clear = keys_decrypt(tvb, pinfo);
    if (clear) {
        draw_datagram(clear, pinfo, tree, with_rtcp);
        return true;
    }
    enum mcptt_protocol guess = MCPTT_MCPT;
    bool placed = false;
    for (const struct entry *entry = view->entries; entry; entry = entry->next) {
        if (entry->record->kind == MCPTT_MESSAGE && !entry->late) {
            guess = entry->record->message.protocol;
            placed = true;
        }
    }
    bool report =
        mcptt_decode_protected_report(octets_of(tvb), tvb_captured_length(tvb), missing_from(tvb), message);
    if (!report &&
        !mcptt_decode_protected(octets_of(tvb), tvb_captured_length(tvb), missing_from(tvb), guess, message))
        return false;
    if (placed && !report) {
        draw(message, tvb, pinfo, tree);
    } else if (with_rtcp) {
        col_set_str(pinfo->cinfo, COL_PROTOCOL, "SRTCP");
        col_set_str(pinfo->cinfo, COL_INFO,
                    report ? "Encrypted report, and any control messages after it"
                           : "Encrypted control message");
        call_data_dissector(tvb, pinfo, tree);
    }
    return true;
}

/* STUN, RTP and RTCP may share the port. */
static int dissect_channel(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data G_GNUC_UNUSED)
{
    unsigned length = tvb_captured_length(tvb);
    if (mcptt_is_rtcp(octets_of(tvb), length)) {
        if (!draw_srtcp(tvb, pinfo, tree, true))
            draw_datagram(tvb, pinfo, tree, true);
        return (int)length;
    }
    if (mcptt_is_stun(octets_of(tvb), length) && stun_handle)
        return call_dissector(stun_handle, tvb, pinfo, tree);
    return length >= 12 && octets_of(tvb)[0] >> 6 == 2 ? call_dissector(rtp_handle, tvb, pinfo, tree) : 0;
}

/* By a conversation or Decode As, so that nothing is left to draw afterwards. */
static int dissect_known_channel(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    int length = dissect_channel(tvb, pinfo, tree, data);
    if (!pinfo->flags.in_error_pkt && mcptt_is_rtcp(octets_of(tvb), tvb_captured_length(tvb)))
        store_view(pinfo)->on_known_channel = true;
    return length;
}

/* With no SDP in the capture. Wireshark reorders its heuristics as it goes, so RTCP's may still come first.
 */
static compat_bool guess_channel(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    if (!mcptt_is_rtcp(octets_of(tvb), tvb_captured_length(tvb)))
        return false;
    bool ours = is_clear(tvb) || (settings.keys && keys_decrypt(tvb, pinfo));
    return ours && dissect_channel(tvb, pinfo, tree, data);
}

static void claim(conversation_t *conversation, const packet_info *pinfo)
{
    if (conversation_get_dissector(conversation, pinfo->num) != channel_handle)
        conversation_set_dissector_from_frame_number(conversation, pinfo->num, channel_handle);
}

void dissect_claim_port(const struct mcptt_endpoint *endpoint, packet_info *pinfo)
{
    address host, anyone;
    bool ipv4 = mcptt_address_is_ipv4(&endpoint->address);
    set_address(&host, ipv4 ? AT_IPv4 : AT_IPv6, ipv4 ? 4 : 16, endpoint->address.octets + (ipv4 ? 12 : 0));
    clear_address(&anyone);
    conversation_t *known = find_conversation(pinfo->num, &host, &anyone, CONVERSATION_UDP, endpoint->port, 0,
                                              NO_ADDR_B | NO_PORT_B);
    claim(known ? known
                : conversation_new(pinfo->num, &host, &anyone, CONVERSATION_UDP, endpoint->port, 0,
                                   NO_ADDR2 | NO_PORT2),
          pinfo);
}

void dissect_remaining(struct frame_view *view, packet_info *pinfo, proto_tree *tree)
{
    const struct mcptt_datagram *datagram = &view->payload.datagram;
    if (view->kind != UDP_PAYLOAD || !view->entries || !mcptt_is_rtcp(datagram->octets, datagram->length))
        return;
    tvbuff_t *payload = view->on_known_channel ? NULL : payload_tvb(&view->payload);
    if (payload && !draw_srtcp(payload, pinfo, tree, false))
        draw_datagram(payload, pinfo, tree, false);
    if (view->info)
        set_columns(view, pinfo);
    /* UDP may have begun a conversation of its own before the port was claimed, and that one takes
     * precedence. */
    conversation_t *conversation =
        PINFO_FD_VISITED(pinfo) || !view->drawn ? NULL : find_conversation_pinfo(pinfo, 0);
    if (conversation)
        claim(conversation, pinfo);
}

/* ---- MONP ---- */

static void hand_on_sdp(const struct mcptt_field *sdp, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    tvbuff_t *text = tvb_new_subset_length(tvb, sdp->offset, sdp->length);
    if (sdp->length >= 4 && memcmp(sdp->text.data, "v=0;", 4) == 0) { /* NIST ends its lines so */
        uint8_t *lines = wmem_memdup(pinfo->pool, sdp->text.data, sdp->length);
        for (unsigned i = 0; i < sdp->length; i++)
            lines[i] = lines[i] == ';' ? '\n' : lines[i];
        text = tvb_new_child_real_data(tvb, lines, sdp->length, sdp->length);
        add_new_data_source(pinfo, text, "SDP in lines");
    }
    bool writable = col_get_writable(pinfo->cinfo, -1);
    col_set_writable(pinfo->cinfo, -1, FALSE);
    call_dissector(sdp_handle, text, pinfo, tree);
    col_set_writable(pinfo->cinfo, -1, writable);
}

static int dissect_monp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data G_GNUC_UNUSED)
{
    struct mcptt_message *message = new_message(pinfo);
    uint16_t port = (uint16_t)(pinfo->match_uint == pinfo->srcport && pinfo->srcport != pinfo->destport
                                   ? pinfo->srcport
                                   : pinfo->destport);
    store_add_monp_port(port);
    mcptt_decode_monp(octets_of(tvb), tvb_captured_length(tvb), missing_from(tvb), settings.dialect, message);
    if (!mcptt_monp_is_plausible(message, &settings, (uint16_t)pinfo->srcport, (uint16_t)pinfo->destport))
        return 0;
    draw(message, tvb, pinfo, tree);
    const struct mcptt_field *sdp = mcptt_field_find(message->fields, message->field_count, FIELD_SDP);
    if (sdp && sdp->length)
        hand_on_sdp(sdp, tvb, pinfo, tree);
    return (int)tvb_captured_length(tvb);
}

void dissect_register(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(app_names); i++) {
        enum mcptt_protocol protocol = app_names[i].protocol;
        if (!i || protocol != app_names[i - 1].protocol)
            register_dissector(mcptt_protocols[protocol].key, dissect_app, protocol_ids[protocol]);
    }
    monp_handle = register_dissector("monp", dissect_monp, protocol_ids[MCPTT_MONP]);
    /* Export PDUs writes this name into its file. */
    channel_handle = register_dissector("mcptt", dissect_known_channel, proto_mcptt);
}

void dissect_handoff(void)
{
    rtcp_handle = find_dissector("rtcp");
    rtp_handle = find_dissector("rtp");
    sdp_handle = find_dissector("sdp");
    stun_handle = find_dissector("stun-udp");
    dissector_add_for_decode_as("udp.port", channel_handle);
    heur_dissector_add("udp", guess_channel, "MCPTT control channel over UDP", "mcptt_udp", proto_mcptt,
                       HEURISTIC_ENABLE);
    for (size_t i = 0; i < G_N_ELEMENTS(app_names); i++)
        dissector_add_string("rtcp.app.name", app_names[i].name,
                             find_dissector(mcptt_protocols[app_names[i].protocol].key));
    dissector_add_uint_range_with_preference("udp.port", G_STRINGIFY(MCPTT_MONP_PORT), monp_handle);
}
