/* What was skipped and why: a blank result with no reason is the worst answer. */
#include "analysis.h"

#define COUNT "%" G_GUINT64_FORMAT

// clang-format off
static const struct skipped reasons[SKIP_COUNT] = {
    [SKIP_NOT_IP]         = {"not-ip",            "not IP", 0},
    [SKIP_OTHER_IP]       = {"other-ip",          "of other IP protocols", 0},
    [SKIP_OTHER_TCP]      = {"other-tcp",         "TCP without SIP", 0},
    [SKIP_OTHER_HEP]      = {"other-hep",         "HEP without SIP", 0},
    [SKIP_SIGCOMP]        = {"sigcomp",           "SigComp", 0},
    [SKIP_ICMP]           = {"icmp",              "ICMP", 0},
    [SKIP_TLS]            = {"tls",               "TLS", 0},
    [SKIP_ESP]            = {"encrypted-esp",     "encrypted ESP", 0},
    [SKIP_WIFI_PROTECTED] = {"encrypted-wifi",    "encrypted Wi-Fi", 0},
    [SKIP_LINK_TYPE]      = {"unknown-link-type", "of an unknown link type", 0},
    [SKIP_BAD_HEADER]     = {"bad-header",        "with a damaged header", 0},
    [SKIP_CUT_HEADER]     = {"cut-header",        "cut off within a header", 0},
    [SKIP_FRAGMENTS]      = {"missing-fragments", "lacking fragments", 0},
    [SKIP_STREAM_GAP]     = {"stream-gap",        "pieces of incomplete SIP messages", 0},
    [SKIP_TCP_REPEAT]     = {"repeated-segment",  "repeated TCP or SCTP segments", 0},
    [SKIP_TOO_DEEP]       = {"too-deep",          "nested too deep", 0},
    [SKIP_TOO_LONG]       = {"too-long",          "too long", 0},
    [SKIP_NO_MEMORY]      = {"reassembly-full",   "dropped from full reassembly buffers", 0},
};
// clang-format on

GArray *explain_skipped(const struct analysis *analysis)
{
    const struct mcptt_totals *totals = &analysis->totals;
    const struct skipped by_core[] = {
        {"other-rtp", "RTP", totals->foreign_rtp - analysis->unwrap.esp_like_rtp},
        {"other-rtcp", "RTCP without MCPTT", totals->foreign_rtcp},
        {"other-srtcp", "SRTCP with no key, on no known channel or behind a report", totals->foreign_srtcp},
        {"stun", "STUN", totals->stun},
        {"other-udp", "other UDP", totals->other_udp},
        {"duplicate", "captured twice", totals->duplicates},
        {"keep-alive", "RTP keep-alives", totals->keep_alives},
        {"too-many-sessions", "beyond the limits on live sessions", totals->refused_sessions},
    };
    GArray *list = g_array_new(FALSE, FALSE, sizeof(struct skipped));
    for (size_t i = 0; i < G_N_ELEMENTS(by_core); i++)
        if (by_core[i].count)
            g_array_append_val(list, by_core[i]);
    for (enum skip skip = 0; skip < SKIP_COUNT; skip++) {
        struct skipped reason = {reasons[skip].key, reasons[skip].phrase, analysis->unwrap.skipped[skip]};
        if (reason.count)
            g_array_append_val(list, reason);
    }
    return list;
}

static G_GNUC_PRINTF(3, 4) void note(struct analysis *analysis, enum mcptt_finding_code code,
                                     const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    struct mcptt_record *record = g_new0(struct mcptt_record, 1);
    record->kind = MCPTT_FINDING;
    record->time = record->order = analysis->last_time;
    record->finding = (struct mcptt_finding){.code = code,
                                             .severity = mcptt_findings[code].severity,
                                             .text = g_strdup_vprintf(format, arguments),
                                             .clause = mcptt_findings[code].clause};
    va_end(arguments);
    g_ptr_array_add(analysis->notes, record);
}

static void explain_limits(struct analysis *analysis)
{
    const uint64_t *skipped = analysis->unwrap.skipped;
    const struct mcptt_totals *totals = &analysis->totals;
    const struct mcptt_settings *settings = &analysis->options->settings;
    if (skipped[SKIP_TOO_DEEP])
        note(analysis, FINDING_LIMIT_REACHED, "Packets with more than %d layers of headers: " COUNT,
             MAX_LAYERS, skipped[SKIP_TOO_DEEP]);
    if (skipped[SKIP_TOO_LONG])
        note(analysis, FINDING_LIMIT_REACHED,
             "SIP messages over %zu KiB or %d segments, or IP datagrams over 64 KiB: " COUNT,
             MCPTT_MAX_SIP_MESSAGE / 1024, MAX_PIECES, skipped[SKIP_TOO_LONG]);
    if (skipped[SKIP_NO_MEMORY])
        note(analysis, FINDING_LIMIT_REACHED,
             "Incomplete messages dropped from %zu MiB of reassembly: " COUNT, MAX_FRAGMENT_MEMORY >> 20,
             skipped[SKIP_NO_MEMORY]);
    if (totals->refused_sessions)
        note(analysis, FINDING_LIMIT_REACHED,
             "Packets beyond the limits on live sessions (%u), on their memory (%zu MiB) or on one group's "
             "calls and devices: " COUNT,
             settings->max_sessions, settings->max_memory >> 20, totals->refused_sessions);
    if (totals->lone_calls)
        note(analysis, FINDING_LIMIT_REACHED,
             "Calls left out of conversations, beyond the limits on live conversations (%u), their members "
             "(%u) or "
             "memory: " COUNT,
             settings->max_conversations, settings->max_members, totals->lone_calls);
    if (totals->hurried)
        note(analysis, FINDING_LIMIT_REACHED,
             "Off-network packets judged without waiting for later ones, since too many were waiting: " COUNT,
             totals->hurried);
    if (totals->unheld)
        note(analysis, FINDING_LIMIT_REACHED,
             "Sessions or users told as first guessed, since %zu MiB of records were waiting: " COUNT,
             settings->max_held >> 20, totals->unheld);
    if (totals->forgotten_early)
        note(analysis, FINDING_LIMIT_REACHED,
             "Messages that count twice if captured twice, since over %u came at once: " COUNT,
             settings->max_copies, totals->forgotten_early);
    if (analysis->totals.refused_users)
        note(analysis, FINDING_LIMIT_REACHED,
             "Requests beyond the limits on users' devices (%u), on their open requests or on memory: " COUNT,
             analysis->options->settings.max_devices, analysis->totals.refused_users);
}

static bool has_encrypted(const struct analysis *analysis)
{
    const uint64_t *skipped = analysis->unwrap.skipped;
    return skipped[SKIP_TLS] || skipped[SKIP_ESP] || skipped[SKIP_WIFI_PROTECTED];
}

static void explain_encryption(struct analysis *analysis)
{
    const uint64_t *skipped = analysis->unwrap.skipped;
    if (!has_encrypted(analysis))
        return;
    char *shortfall = decrypt_shortfall(analysis->decrypt);
    note(analysis, FINDING_ENCRYPTED_TRAFFIC,
         "Packets that cannot be read: " COUNT " of TLS, " COUNT " of encrypted ESP, " COUNT
         " of encrypted Wi-Fi%s%s",
         skipped[SKIP_TLS], skipped[SKIP_ESP], skipped[SKIP_WIFI_PROTECTED], shortfall ? ". " : "",
         shortfall ? shortfall : "");
    g_free(shortfall);
}

void explain_secrets(const struct analysis *analysis, bool notes)
{
    char *shortfall = notes && has_encrypted(analysis) ? NULL : decrypt_shortfall(analysis->decrypt);
    if (shortfall)
        print_diagnostic("warning: %s.", shortfall);
    g_free(shortfall);
}

void explain_capture(struct analysis *analysis)
{
    const struct unwrap *unwrap = &analysis->unwrap;
    const uint64_t *skipped = unwrap->skipped;
    for (const struct input *input = analysis->merge.inputs;
         input < analysis->merge.inputs + analysis->merge.count; input++)
        if (input->damage)
            note(analysis, FINDING_FILE_CUT_SHORT, "%s is cut short or damaged after frame " COUNT ": %s",
                 input->name, input->frames, input->damage);
        else if (input->blank)
            note(analysis, FINDING_FILE_CUT_SHORT, "%s %s, and is passed over", input->name, input->blank);
    if (unwrap->cut_frames)
        note(analysis, FINDING_SNAP_LENGTH, "Frames cut by a snap length of %zu octets: " COUNT,
             unwrap->longest_cut, unwrap->cut_frames);
    if (skipped[SKIP_FRAGMENTS])
        note(analysis, FINDING_FRAGMENTS_MISSING,
             "IP datagrams that lack fragments: " COUNT ", of which " COUNT " have only their first",
             skipped[SKIP_FRAGMENTS], unwrap->first_fragments_only);
    if (skipped[SKIP_STREAM_GAP])
        note(analysis, FINDING_STREAM_GAP, "Pieces of SIP messages that never became whole: " COUNT,
             skipped[SKIP_STREAM_GAP]);
    explain_encryption(analysis);
    if (skipped[SKIP_LINK_TYPE])
        note(analysis, FINDING_UNKNOWN_LINK_TYPE, "Frames of the link type %s: " COUNT, unwrap->unknown_link,
             skipped[SKIP_LINK_TYPE]);
    if (skipped[SKIP_SIGCOMP])
        note(analysis, FINDING_COMPRESSED_SIGNALLING, "Packets of SigComp, which is not read: " COUNT,
             skipped[SKIP_SIGCOMP]);
    if (unwrap->modem_packets)
        note(analysis, FINDING_MODEM_LOG, "IP packets read from a modem's log, in UDP to port %d: " COUNT,
             MODEM_LOG_PORT, unwrap->modem_packets);
    if (analysis->totals.clock_steps)
        note(analysis, FINDING_CLOCK_STEPPED_BACK, "Steps back of the capture's clock: " COUNT,
             analysis->totals.clock_steps);
    if (analysis->merge.dropped)
        note(analysis, FINDING_PACKETS_DROPPED, "Packets dropped by the kernel or the interface: " COUNT,
             analysis->merge.dropped);
    explain_limits(analysis);
}

static void name_busiest_ports(const struct busy_port *busiest)
{
    GString *list = g_string_new(NULL);
    for (unsigned i = 0; i < BUSIEST_PORTS && busiest[i].count; i++)
        g_string_append_printf(list, "%s%u (" COUNT ")", i ? ", " : "", busiest[i].port, busiest[i].count);
    print_diagnostic("the busiest UDP ports, with the packets sent to each: %s", list->str);
    g_string_free(list, TRUE);
}

void explain_nothing(const struct analysis *analysis)
{
    const struct mcptt_totals *totals = &analysis->totals;
    GArray *skipped = explain_skipped(analysis);
    GString *held = g_string_new(NULL);
    if (totals->messages[MCPTT_SIP])
        g_string_printf(held, COUNT " SIP messages of other services", totals->messages[MCPTT_SIP]);
    for (unsigned i = 0; i < skipped->len; i++) {
        const struct skipped *reason = &g_array_index(skipped, struct skipped, i);
        g_string_append_printf(held, "%s" COUNT " %s", held->len ? ", " : "", reason->count, reason->phrase);
    }
    print_diagnostic("no MCPTT in " COUNT " frame%s%s%s", analysis->frames, analysis->frames == 1 ? "" : "s",
                     held->len ? ": " : "", held->str);
    if (analysis->unwrap.busiest[0].count)
        name_busiest_ports(analysis->unwrap.busiest);
    if (totals->messages[MCPTT_SIP])
        print_diagnostic(
            "try: capture from before the client signs on; no REGISTER or INVITE here names MCPTT");
    if (totals->other_udp)
        print_diagnostic("try: --monp-port PORT, if off-network call control uses another port than %d",
                         MCPTT_MONP_PORT);
    print_diagnostic(
        "try: capture all UDP of the client or server, not only port 5060; control messages use ports from "
        "the SDP");
    g_string_free(held, TRUE);
    g_array_free(skipped, TRUE);
}
