/* What is said of keys: why something stays closed, and a record for each key. */
#include "track/protection.h"

static const char *const purpose_keys[KEY_PURPOSE_COUNT] = {"gmk",  "pck",   "csk",  "spk",
                                                            "mkfc", "mscck", "musik"};
static const char *const use_names[USE_COUNT] = {"control", "xml", "speech"};

static const char *words_for(enum key_result result, enum sakke_result sakke)
{
    if (result == KEY_FAILS)
        return "authentication fails with the key given for ";
    if (result == KEY_LACKS_RAND)
        return "neither the key file nor an I_MESSAGE before this gives the RAND of ";
    if (result == KEY_LACKS_USER)
        return "no MCPTT ID that is known fits the key given for ";
    if (sakke == SAKKE_WRONG_KEY)
        return "the receiver secret key given fails to open the I_MESSAGE of ";
    if (sakke == SAKKE_NO_KMS_KEY)
        return "the KMS certificate is not given that is needed to open the I_MESSAGE of ";
    return sakke == SAKKE_LIMIT ? "the limit on I_MESSAGEs was reached before that of "
                                : "no key is given for ";
}

static GString *obstacle(const struct ring *ring, struct mcptt_span mki, enum key_result result)
{
    uint32_t id = (uint32_t)cursor_peek(cursor_over(mki.data, mki.length), 0, 4);
    const struct ring_key *key = mki.length ? ring_find(ring, id) : NULL;
    GString *text = g_string_new(words_for(result, key ? key->sakke : SAKKE_UNTRIED));
    g_string_append(text, mki.length ? "key ID " : "packets without an MKI");
    for (size_t i = 0; i < mki.length; i++)
        g_string_append_printf(text, "%02x", (uint8_t)mki.data[i]);
    const char *purpose = mcptt_value_name(mcptt_fields[FIELD_MIKEY_PURPOSE].values, key_purpose_of(id));
    if (mki.length && purpose)
        g_string_append_printf(text, " (a %s)", purpose);
    return text;
}

static GString *control_obstacle(const struct protection *protection, const struct packet *packet,
                                 enum key_result result)
{
    return packet->datagram->missing
               ? g_string_new("the capture cut the packet, so no key can open it")
               : obstacle(&protection->ring, message_text(packet->message, FIELD_KEY_ID), result);
}

static G_GNUC_PRINTF(4, 5) void report_alone(struct protection *protection, struct mcptt_finding finding,
                                             struct moment at, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    tracker_report(protection->tracker, 0, finding, at, format, arguments);
    va_end(arguments);
}

/* A session says it once, and again if a new key takes over and stays closed too. */
void protection_report(struct session *session, const struct packet *packet, enum key_result result)
{
    struct protection *protection = session->tracker->protection;
    struct mcptt_span mki = message_text(packet->message, FIELD_KEY_ID);
    struct ring_key *key =
        mki.length
            ? ring_find(&protection->ring, (uint32_t)cursor_peek(cursor_over(mki.data, mki.length), 0, 4))
            : NULL;
    bool new_key = key && key->i_message_frame && !(key->said & 1u << USE_CONTROL);
    if (key)
        key->said |= 1u << USE_CONTROL;
    if (!session_first(session, FINDING_PROTECTED) && !new_key)
        return;
    GString *why = control_obstacle(protection, packet, result);
    session_report(session, finding_of(FINDING_PROTECTED, 0), packet->at,
                   "The control channel is protected by SRTCP, and %s; %s", why->str,
                   packet->message->name
                       ? "its messages are inferred from subtype, direction, length and timing"
                       : "messages that follow an RTCP report in their packet cannot be seen at all");
    g_string_free(why, TRUE);
}

void protection_report_stray(struct protection *protection, const struct packet *packet,
                             enum key_result result)
{
    struct mcptt_span id = message_text(packet->message, FIELD_KEY_ID);
    uint64_t hash = mcptt_hash(0, id.length ? id.data : "", id.length);
    for (unsigned i = 0; i < protection->stray_count; i++)
        if (protection->strays[i] == hash)
            return;
    if (protection->stray_count == G_N_ELEMENTS(protection->strays))
        return;
    protection->strays[protection->stray_count++] = hash;
    GString *why = control_obstacle(protection, packet, result);
    report_alone(protection, finding_of(FINDING_PROTECTED, 0), packet->at,
                 "SRTCP on a channel that no SDP in the capture sets up may be MCPTT, but %s", why->str);
    g_string_free(why, TRUE);
}

void protection_report_use(struct protection *protection, struct session *session, struct ring_key *key,
                           enum key_use use, enum key_result result, struct moment at)
{
    ring_note_use(key, use, result);
    /* One damaged packet says nothing of a key that has opened others. */
    if (result == KEY_OPENS || key->said & 1u << use || (use == USE_SPEECH && key->results[use] == KEY_OPENS))
        return;
    key->said |= 1u << use;
    uint32_t id = GUINT32_TO_BE(key->id);
    GString *why = obstacle(&protection->ring, (struct mcptt_span){(const char *)&id, sizeof id}, result);
    if (session)
        session_report(
            session, with_clause("TS 33.180 7.5", finding_of(FINDING_PROTECTED, key->i_message_frame)), at,
            "The speech is protected by SRTP, and %s; it is counted, but cannot be played", why->str);
    else
        report_alone(protection,
                     with_clause("TS 33.180 9.3", finding_of(FINDING_PROTECTED, key->i_message_frame)), at,
                     "XML in SIP is encrypted, and %s; the users and groups in it stay unknown", why->str);
    g_string_free(why, TRUE);
}

void protection_report_limits(struct protection *protection, struct moment at)
{
    const struct ring *ring = &protection->ring;
    if (ring->full && !protection->said_full)
        report_alone(protection, finding_of(FINDING_LIMIT_REACHED, 0), at,
                     "The capture has more than %d key IDs; further ones are not listed, and not followed",
                     RING_MAX_KEYS);
    if (ring->receivers.at_limit && !protection->said_limit)
        report_alone(
            protection, finding_of(FINDING_LIMIT_REACHED, 0), at,
            "Receiver secret keys have opened %u I_MESSAGEs and failed %u times; no more are tried. Cut the "
            "capture, or give the keys that it needs",
            ring->receivers.opened, ring->receivers.failed);
    protection->said_full = ring->full;
    protection->said_limit = ring->receivers.at_limit;
}

/* ---- Records ---- */

static const char *problem_of(enum key_result worst, enum sakke_result sakke, bool has_value)
{
    if (worst == KEY_FAILS)
        return "authentication fails";
    if (worst == KEY_LACKS_RAND)
        return "its I_MESSAGE is not in the capture; add the RAND to its line";
    if (worst == KEY_LACKS_USER)
        return "no known MCPTT ID fits: add its user's to its line, or the key is wrong";
    if (has_value)
        return NULL;
    if (sakke == SAKKE_WRONG_KEY)
        return "the receiver secret key fails to open its I_MESSAGE; check it and its key period";
    if (sakke == SAKKE_NO_KMS_KEY)
        return "the receiver secret key needs the KMS's certificate too";
    return sakke == SAKKE_LIMIT ? "too many I_MESSAGEs; this one was not tried" : NULL;
}

static void emit_key(struct protection *protection, struct ring_key *key)
{
    const char *uses[USE_COUNT];
    unsigned use_count = 0, purpose = key_purpose_of(key->id);
    enum key_result best = KEY_MISSING, worst = KEY_MISSING; /* the second of the uses that stay closed */
    for (enum key_use use = 0; use < USE_COUNT; use++) {
        if (!(key->uses >> use & 1))
            continue;
        uses[use_count++] = use_names[use];
        best = MAX(best, key->results[use]);
        worst = key->results[use] == KEY_OPENS ? worst : MAX(worst, key->results[use]);
    }
    bool has_value = best != KEY_MISSING || ring_has_value(&protection->ring, key);
    bool wrong = best == KEY_FAILS || (!has_value && key->sakke == SAKKE_WRONG_KEY);
    const char *problem = problem_of(worst, key->sakke, has_value);
    protection_link_user(protection, key);
    char id[sizeof "01234567"];
    g_snprintf(id, sizeof id, "%08x", key->id);
    struct mcptt_record record = {.kind = MCPTT_KEY};
    record.key = (struct mcptt_key){
        .id = id,
        .purpose = purpose < KEY_PURPOSE_COUNT ? purpose_keys[purpose] : "unknown",
        .state = wrong       ? MCPTT_KEY_WRONG
                 : has_value ? MCPTT_KEY_GIVEN
                             : MCPTT_KEY_MISSING,
        .user = key->user ? key->user : key->sip_user,
        .sender = key->sender,
        .receiver = key->receiver,
        .problem = !problem && key->unnamed && !has_value
                       ? "this is its receiver's GUK-ID; the GMK-ID is not shown"
                       : problem,
        .i_message = key->i_message_frame,
        .use_count = use_count,
        .uses = uses,
    };
    observer_emit(&protection->tracker->observer, &record, 0,
                  (struct moment){key->first_time, key->first_frame});
}

void protection_finish(struct protection *protection)
{
    const GPtrArray *keys = protection->ring.keys;
    for (unsigned i = 0; observer_wants(&protection->tracker->observer, MCPTT_KEY) && i < keys->len; i++) {
        struct ring_key *key = keys->pdata[i];
        if (!key->merged && key->first_frame)
            emit_key(protection, key);
    }
}
