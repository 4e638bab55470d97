/* A saved answer of a KMS as a key file (TS 33.180 D.3). A message never quotes its input. */
#include "base/octets.h"
#include "keys/derive.h"
#include "wire/xml_value.h"

enum item { KMS_URI, USER_URI, USER_ID, PERIOD, OFFSET, PERIOD_NUMBER, PUBLIC_KEY, SECRET_KEY, ITEM_COUNT };

static const char *const item_names[ITEM_COUNT] = {"KmsUri",        "UserUri",       "UserID",
                                                   "UserKeyPeriod", "UserKeyOffset", "KeyPeriodNo",
                                                   "PubEncKey",     "UserDecryptKey"};

/* The values met so far. Those of the answer hold for the certificates and key sets inside it. */
struct answer {
    struct mcptt_keys *keys;
    struct mcptt_span items[ITEM_COUNT];
    GByteArray *octets;
    unsigned taken;
};

static uint64_t number_of(const struct answer *answer, enum item item)
{
    uint64_t number;
    return span_number(answer->items[item], &number) ? number : 0;
}

static bool decode(struct answer *answer, enum item item)
{
    return octets_from_hex(answer->items[item], answer->octets) ||
           octets_from_base64(answer->items[item], answer->octets);
}

static const char *take_certificate(struct answer *answer)
{
    struct kms_certificate certificate = {.period = number_of(answer, PERIOD),
                                          .offset = number_of(answer, OFFSET)};
    if (!decode(answer, PUBLIC_KEY) || !keys_point(octets_span(answer->octets), certificate.public))
        return "PubEncKey is not 257 octets in hexadecimal digits";
    certificate.kms = span_copy(answer->items[KMS_URI]);
    g_array_append_val(answer->keys->certificates, certificate);
    answer->items[PUBLIC_KEY] = SPAN("");
    answer->taken++;
    return NULL;
}

static const char *take_key_set(struct answer *answer)
{
    struct receiver_key key = {.period_number = number_of(answer, PERIOD_NUMBER)};
    if (!decode(answer, SECRET_KEY) || !keys_point(octets_span(answer->octets), key.secret))
        return "UserDecryptKey is not 257 octets in hexadecimal digits";
    key.has_uid = decode(answer, USER_ID) && answer->octets->len == MIKEY_UID_LENGTH;
    if (key.has_uid)
        memcpy(key.uid, answer->octets->data, MIKEY_UID_LENGTH);
    else if (!answer->items[USER_URI].length || !answer->items[PERIOD_NUMBER].length)
        return "a key set has neither a UserID nor a UserUri with its KeyPeriodNo";
    key.user = span_copy(answer->items[USER_URI]);
    key.kms = span_copy(answer->items[KMS_URI]);
    g_array_append_val(answer->keys->receivers, key);
    answer->items[SECRET_KEY] = answer->items[USER_ID] = SPAN("");
    answer->taken++;
    return NULL;
}

static const char *take_complete(struct answer *answer)
{
    const char *error = answer->items[PUBLIC_KEY].length ? take_certificate(answer) : NULL;
    return !error && answer->items[SECRET_KEY].length ? take_key_set(answer) : error;
}

static const char *read_events(struct answer *answer, struct xml *xml)
{
    const char *error = NULL;
    int depth = 0, key_depth = 0; /* a key is complete when its parent ends */
    for (size_t i = 0; i < xml->count && !error; i++) {
        const struct xml_event *event = &xml->events[i];
        depth += (event->kind == XML_OPEN) - (event->kind == XML_CLOSE);
        if (event->kind == XML_CLOSE && depth == key_depth - 2)
            error = take_complete(answer);
        for (enum item item = 0; item < ITEM_COUNT; item++) {
            if (!xml_opens(event, item_names[item]))
                continue;
            answer->items[item] = xml_content(xml, event).text;
            key_depth = item >= PUBLIC_KEY ? depth : key_depth;
            if (item == SECRET_KEY && !answer->items[item].length)
                error = "UserDecryptKey is empty, or wrapped in a transport key; save the answer with it in "
                        "the clear";
        }
    }
    return error;
}

static void complete(struct receiver_key *key, const struct kms_certificate *certificate)
{
    if (key->has_kms_public || (key->kms && certificate->kms && strcmp(key->kms, certificate->kms) != 0))
        return;
    memcpy(key->kms_public, certificate->public, SAKKE_POINT);
    key->has_kms_public = true;
    if (!key->has_uid)
        derive_uid(mcptt_span_of(key->user), mcptt_span_of(certificate->kms), certificate->period,
                   certificate->offset, key->period_number, key->uid);
    key->has_uid = true;
}

/* The text is UTF-8 by now, whatever it declares, and may be several answers one after another. */
static GString *as_one_document(const char *text)
{
    GString *document = g_string_new("<answers>");
    for (const char *start, *end; (start = strstr(text, "<?xml")) && (end = strstr(start, "?>"));
         text = end + 2)
        g_string_append_len(document, text, start - text);
    return g_string_append(g_string_append(document, text), "</answers>");
}

char *keys_read_kms_answer(struct mcptt_keys *keys, const char *text)
{
    struct answer answer = {keys, .octets = g_byte_array_new()};
    GString *document = as_one_document(text);
    struct xml xml;
    xml_init(&xml);
    xml_read(&xml, (struct mcptt_span){document->str, document->len});
    const char *error = xml.error ? "it is not well-formed XML" : read_events(&answer, &xml);
    if (!error && !answer.taken)
        error = "it holds neither a UserDecryptKey nor a PubEncKey";
    unsigned line = 1;
    for (long i = 0; xml.error && i < xml.error_offset; i++)
        line += document->str[i] == '\n';
    for (unsigned i = 0; i < keys->receivers->len; i++)
        for (unsigned k = 0; k < keys->certificates->len; k++)
            complete(&g_array_index(keys->receivers, struct receiver_key, i),
                     &g_array_index(keys->certificates, struct kms_certificate, k));
    xml_clear(&xml);
    g_string_free(document, TRUE);
    g_byte_array_free(answer.octets, TRUE);
    return error ? g_strdup_printf("%u: as the answer of a KMS, %s", line, error) : NULL;
}
