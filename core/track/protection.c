#include "track/protection.h"

/* The top four bits of a key ID (TS 33.180); the values from 4 on are unconfirmed. */
static const struct mcptt_value_name purposes[] = {{0, "GMK"}, {1, "PCK"}, {2, "CSK"}, {3, "SPK"}, {0, NULL}};

static GString *obstacle(const struct packet *packet, enum mcptt_srtcp_result result)
{
    struct mcptt_span id = message_text(packet->message, FIELD_KEY_ID);
    GString *text = g_string_new(NULL);
    if (packet->datagram->missing)
        return g_string_append(text, "the capture cut the packet, so no key can open it");
    g_string_append(text, result == MCPTT_SRTCP_WRONG_KEY ? "authentication fails with the key given for "
                                                          : "no key is given for ");
    g_string_append(text, id.length ? "key ID " : "packets without an MKI");
    for (size_t i = 0; i < id.length; i++)
        g_string_append_printf(text, "%02x", (uint8_t)id.data[i]);
    const char *purpose = id.length ? mcptt_value_name(purposes, (uint8_t)id.data[0] >> 4) : NULL;
    if (purpose)
        g_string_append_printf(text, " (a %s)", purpose);
    return text;
}

void protection_report(struct session *session, const struct packet *packet, enum mcptt_srtcp_result result)
{
    if (!session_first(session, FINDING_PROTECTED))
        return;
    GString *why = obstacle(packet, result);
    session_report(session, finding_of(FINDING_PROTECTED, 0), packet->at,
                   "The control channel is protected by SRTCP, and %s; %s", why->str,
                   packet->message->name
                       ? "its messages are inferred from subtype, direction, length and timing"
                       : "messages that follow an RTCP report in their packet cannot be seen at all");
    g_string_free(why, TRUE);
}

void protection_report_stray(struct tracker *tracker, struct named_keys *named, const struct packet *packet,
                             enum mcptt_srtcp_result result)
{
    struct mcptt_span id = message_text(packet->message, FIELD_KEY_ID);
    uint64_t hash = mcptt_hash(0, id.length ? id.data : "", id.length);
    for (unsigned i = 0; i < named->count; i++)
        if (named->hashes[i] == hash)
            return;
    if (named->count == G_N_ELEMENTS(named->hashes))
        return;
    named->hashes[named->count++] = hash;
    GString *text = g_string_prepend(
        obstacle(packet, result), "SRTCP on a channel that no SDP in the capture sets up may be MCPTT, but ");
    struct mcptt_record record = {.kind = MCPTT_FINDING, .finding = finding_of(FINDING_PROTECTED, 0)};
    record.finding.text = text->str;
    observer_emit(&tracker->observer, &record, 0, packet->at);
    g_string_free(text, TRUE);
}
