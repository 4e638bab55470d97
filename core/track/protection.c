#include "track/protection.h"
#include "track/directory.h"

#define MAX_USER 256

static struct ring_key *meet(struct ring_key *key, struct moment at)
{
    if (key && !key->first_frame) {
        key->first_time = at.time;
        key->first_frame = at.frame;
    }
    return key;
}

static void show(struct protection *protection, enum mcptt_content_kind kind, struct mcptt_span octets)
{
    struct mcptt_record record = {.kind = MCPTT_CONTENT,
                                  .content = {kind, (const uint8_t *)octets.data, (unsigned)octets.length}};
    observer_emit(&protection->tracker->observer, &record, 0, protection->at);
}

/* ---- I_MESSAGEs ---- */

static struct mcptt_span sip_party(const struct protection *protection, enum sip_header header)
{
    return protection->sip ? sip_bare_uri(protection->sip->headers.first[header]) : SPAN("");
}

static bool is_upload(const struct protection *protection, const struct mikey *mikey)
{
    const struct sip_message *sip = protection->sip;
    return key_purpose_of(mikey_csb_id(mikey)) == KEY_CSK && sip &&
           (sip->method == SIP_PUBLISH || sip->method == SIP_REGISTER);
}

/* A PCK is the caller's, and a CSK the client's that uploads it. Any other key is sent to its user. Where the
 * I_MESSAGE hides that user, SIP may name it. */
static void find_user(struct protection *protection, struct ring_key *key, const struct mikey *mikey)
{
    unsigned purpose = key_purpose_of(mikey_csb_id(mikey));
    const struct sip_message *sip = protection->sip;
    bool uploaded = is_upload(protection, mikey);
    struct mcptt_span user =
        cursor_span(uploaded || purpose == KEY_PCK ? mikey->sender.uri : mikey->receiver.uri);
    key->user = span_copy(span_first(user, MAX_USER));
    if (key->user || key->sip_user || purpose == KEY_PCK)
        return;
    user = sip_party(protection, uploaded && sip->method == SIP_PUBLISH ? SIP_FROM : SIP_TO);
    key->sip_user = span_copy(span_first(user, MAX_USER));
    protection->unlinked = key;
}

void protection_link_user(const struct protection *protection, struct ring_key *key)
{
    struct user_directory *users = protection->tracker->users;
    if (!key->user && key->sip_user)
        key->user =
            g_strdup(users->mcptt_id(users, &(struct client_identity){.sip_identity = key->sip_user}));
}

static void on_i_message(void *context, const struct mikey *mikey, const uint32_t *key_id)
{
    struct protection *protection = context;
    struct tracker *tracker = protection->tracker;
    struct ring_key *key = meet(ring_learn(&protection->ring, mikey, key_id), protection->at);
    if (key && !key->i_message_frame)
        key->i_message_frame = protection->at.frame;
    if (key && !key->user)
        find_user(protection, key, mikey);
    if (is_upload(protection, mikey))
        protection->uploaded = key;
    protection_report_limits(protection, protection->at);
    tracker->kept = true;
    tracker->protected_speech |= key_purpose_of(mikey_csb_id(mikey)) <= KEY_PCK;
    if (protection->inside_fields)
        return;
    show(protection, MCPTT_I_MESSAGE, cursor_span(mikey->whole));
    if (protection->carried_in != protection->at.frame)
        g_byte_array_append(g_byte_array_set_size(protection->carried, 0), mikey->whole.at,
                            (guint)cursor_left(&mikey->whole));
    protection->carried_in = protection->at.frame;
}

void protection_sip(struct protection *protection, const struct sip_message *sip, struct moment at)
{
    protection->at = at;
    protection->sip = sip;
    protection->carried_in = 0;
    protection->inside_fields = false;
    mikey_find_in_sip(&protection->finder, sip);
}

void protection_end_sip(struct protection *protection)
{
    if (protection->unlinked) /* now, as the device may have another user later */
        protection_link_user(protection, g_steal_pointer(&protection->unlinked));
    protection->uploaded = NULL;
    protection->tracker->csk_sender = NULL;
    protection->sip = NULL;
}

void protection_message(struct protection *protection, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    protection->at = packet->at;
    protection->inside_fields = message_field(message, FIELD_MIKEY_PURPOSE);
    for (const struct mcptt_field *field = message->fields; field < message->fields + message->field_count;
         field++) {
        if (field->id == FIELD_PCK_I_MESSAGE) {
            mikey_find_in_value(&protection->finder, field->text, NULL);
        } else if (field->id == FIELD_SDP) {
            mikey_find_in_sdp(&protection->finder, field->text);
            protection->tracker->protected_speech |= span_has(field->text, "/SAVP");
        } else if (protection->ring.given && mcptt_fields[field->id].format == MCPTT_FORMAT_USER) {
            ring_note_name(&protection->ring, field->text);
        }
    }
}

void protection_add_fields(const struct protection *protection, const struct packet *packet)
{
    struct mikey mikey;
    if (protection->carried_in == packet->at.frame && !message_field(packet->message, FIELD_MIKEY_PURPOSE) &&
        mikey_read(cursor_over(protection->carried->data, protection->carried->len), &mikey))
        mikey_add_fields(&mikey, false, packet->message);
}

/* ---- XML ---- */

static bool open_xml(void *context, const struct xml_cipher *cipher, GByteArray *clear)
{
    struct protection *protection = context;
    struct ring *ring = &protection->ring;
    struct ring_key *key = meet(ring_key(ring, cipher->key_id), protection->at);
    protection->tracker->kept = true;
    if (key && !key->xml) { /* many systems use one URI as SIP identity and as MCPTT ID */
        ring_note_name(ring, sip_party(protection, SIP_FROM));
        ring_note_name(ring, sip_party(protection, SIP_TO));
    }
    enum key_result result =
        key ? ring_open_xml(ring, key, cipher, g_byte_array_set_size(clear, 0)) : KEY_MISSING;
    if (key && key == protection->uploaded && result != KEY_OPENS)
        protection->tracker->csk_sender = key->sender;
    if (key)
        protection_report_use(protection, NULL, key, USE_XML, result, protection->at);
    protection_report_limits(protection, protection->at);
    return result == KEY_OPENS;
}

static void show_xml(void *protection, struct mcptt_span document)
{
    show(protection, MCPTT_CLEAR_XML, document);
}

/* ---- Control packets ---- */

struct srtcp_outcome protection_open_srtcp(struct protection *protection,
                                           const struct mcptt_datagram *datagram, GByteArray *clear)
{
    struct srtcp_outcome outcome = {KEY_MISSING, cursor_over(NULL, 0)};
    if (!datagram->missing)
        outcome.result = ring_open_srtcp(&protection->ring, cursor_over(datagram->octets, datagram->length),
                                         clear, &outcome.mki);
    return outcome;
}

void protection_note_control(struct protection *protection, struct mcptt_span mki, enum key_result result,
                             struct moment at, const char *user)
{
    uint32_t id = (uint32_t)cursor_peek(cursor_over(mki.data, mki.length), 0, 4);
    struct ring_key *key = mki.length ? meet(ring_key(&protection->ring, id), at) : NULL;
    protection_report_limits(protection, at);
    if (!key)
        return;
    ring_note_use(key, USE_CONTROL, result);
    if (!key->user && !key->sip_user && key_purpose_of(id) == KEY_CSK)
        key->user = g_strdup(user);
}

/* Other users of SRTCP start a packet with a report or with feedback, and seldom have an MKI. */
bool protection_is_mcptt(const struct protection *protection, const struct packet *packet)
{
    const struct mcptt_datagram *datagram = packet->datagram;
    struct mcptt_span mki = message_text(packet->message, FIELD_KEY_ID);
    uint32_t id = (uint32_t)cursor_peek(cursor_over(mki.data, mki.length), 0, 4);
    if (!mki.length || datagram->missing || datagram->length % 4 ||
        !srtcp_is_lone(cursor_over(datagram->octets, datagram->length), mki.length))
        return false;
    const struct ring_key *key = ring_find(&protection->ring, id);
    if (mcptt_address_is_multicast(&datagram->dst.address)) /* others count their MKIs up from 0 or 1 */
        return key_purpose_of(id) == KEY_GMK && (mki.length == MAX_MKI || id > UINT16_MAX);
    return mki.length == 4 && (key_purpose_of(id) == KEY_CSK || key_purpose_of(id) == KEY_SPK ||
                               (key && key->i_message_frame && key_purpose_of(id) == KEY_PCK));
}

/* ---- Speech ---- */

bool protection_speech(struct protection *protection, struct session *session, struct media *media)
{
    const struct mcptt_datagram *datagram = media->datagram;
    struct cursor packet = cursor_over(datagram->octets, datagram->length);
    struct speech_trailer trailer;
    if (datagram->missing)
        return false;
    if (!srtp_find_trailer(&protection->ring, packet, &trailer))
        return srtp_is_suspect(&protection->ring, packet);
    struct ring_key *key = meet(ring_key(&protection->ring, trailer.key_id), media->at);
    media->key_id = trailer.key_id;
    bool empty = media->payload <= trailer.length;
    media->payload -= MIN(media->payload, trailer.length);
    /* A key is judged by its first packet that opens. Until then each new I_MESSAGE or name earns more tries.
     */
    bool judges = key && key->results[USE_SPEECH] != KEY_OPENS && ring_may_judge(&protection->ring, key);
    if (!key || !(judges || observer_wants(&protection->tracker->observer, MCPTT_SPEECH_PACKET)))
        return empty;
    enum key_result result =
        ring_open_srtp(&protection->ring, key, packet, trailer, g_byte_array_set_size(protection->speech, 0));
    protection_report_use(protection, session, key, USE_SPEECH, result, media->at);
    protection_report_limits(protection, media->at);
    if (result == KEY_OPENS && observer_wants(&protection->tracker->observer, MCPTT_SPEECH_PACKET)) {
        protection->clear_speech = *datagram;
        protection->clear_speech.octets = protection->speech->data;
        protection->clear_speech.length = protection->speech->len;
        media->clear = &protection->clear_speech;
    }
    return true;
}

struct protection *protection_new(struct tracker *tracker)
{
    struct protection *protection = g_new0(struct protection, 1);
    protection->tracker = tracker;
    ring_init(&protection->ring, tracker->observer.settings->keys);
    mikey_finder_init(&protection->finder);
    protection->finder.found = on_i_message;
    protection->finder.context = protection;
    protection->opener = (struct xml_opener){
        open_xml, observer_wants(&tracker->observer, MCPTT_CONTENT) ? show_xml : NULL, protection};
    protection->carried = g_byte_array_new();
    protection->speech = g_byte_array_new();
    tracker->xml_opener = &protection->opener;
    tracker->protected_speech = protection->ring.given;
    return protection;
}

void protection_free(struct protection *protection)
{
    ring_clear(&protection->ring);
    mikey_finder_clear(&protection->finder);
    g_byte_array_free(protection->carried, TRUE);
    g_byte_array_free(protection->speech, TRUE);
    g_free(protection);
}
