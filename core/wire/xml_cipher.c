#include "wire/xml_cipher.h"
#include "base/octets.h"
#include "mcptt/cursor.h"
#include "wire/xml_value.h"

#define ENCRYPTED "Encrypted"

/* Writes the events out again as a document. */
struct rewriter {
    const struct xml_opener *opener; /* NULL: nothing is opened, and the access token is left out */
    GString *out;
    GPtrArray *open_names;
    size_t type_at; /* of the value of type="Encrypted" in the last start tag, or 0 */
    GByteArray *key_id, *iv, *sealed, *clear;
    bool opened, dropped;
};

static bool is_encrypted_uri(struct mcptt_span text)
{
    text = span_first(text, span_index(text, '?'));
    return span_index(text, ';') < text.length && span_has(text, ";key-id=") && span_has(text, ";iv=");
}

static bool open_cipher(struct rewriter *self, struct mcptt_span iv, struct mcptt_span sealed)
{
    if (self->key_id->len != 4 || !iv.length || sealed.length < XML_CIPHER_TAG)
        return false;
    struct xml_cipher cipher = {(uint32_t)cursor_peek(cursor_over(self->key_id->data, 4), 0, 4), iv, sealed};
    bool opened = self->opener->open(self->opener->context, &cipher, self->clear);
    self->opened |= opened;
    return opened;
}

/* sip:CIPHERTEXT;iv=IV;key-id=ID;alg=128-aes-gcm@DOMAIN */
static bool open_uri(struct rewriter *self, struct mcptt_span uri)
{
    char *unescaped = g_malloc(uri.length + 1);
    struct mcptt_span rest = span_unescape(uri, unescaped);
    span_cut(&rest, ':');
    rest = span_cut(&rest, '@');
    bool good = octets_from_base64(span_cut(&rest, ';'), self->sealed);
    g_byte_array_set_size(self->iv, 0);
    g_byte_array_set_size(self->key_id, 0);
    while (good && rest.length) {
        struct mcptt_span value = span_cut(&rest, ';'), name = span_cut(&value, '=');
        if (span_is(name, "iv") || span_is(name, "key-id"))
            good = octets_from_base64(value, span_is(name, "iv") ? self->iv : self->key_id);
    }
    g_free(unescaped);
    return good && open_cipher(self, octets_span(self->iv), octets_span(self->sealed));
}

static void put_span(GString *out, struct mcptt_span text)
{
    g_string_append_len(out, text.data, (gssize)text.length);
}

static void put_escaped(GString *out, struct mcptt_span text, bool in_attribute)
{
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        if (c == '<' || c == '>' || c == '&' || c == '\r' ||
            (in_attribute && (c == '"' || c == '\n' || c == '\t')))
            g_string_append_printf(out, "&#%d;", c);
        else
            g_string_append_c(out, c);
    }
}

/* An attribute that stays closed is kept, since xml_identity() tells of it. Text that does is no value. */
static void put_value(struct rewriter *self, struct mcptt_span value, bool in_attribute)
{
    if (self->opener && is_encrypted_uri(value)) {
        size_t headers = span_index(value, '?');
        if (open_uri(self, span_trim(span_first(value, headers)))) {
            put_escaped(self->out, octets_span(self->clear), in_attribute);
            value = span_from(value, headers);
        } else if (!in_attribute) {
            self->dropped = true;
            return;
        }
    }
    put_escaped(self->out, value, in_attribute);
}

/* The event that closes this element, or `end`. */
static const struct xml_event *close_of(const struct xml_event *event, const struct xml_event *end)
{
    for (unsigned depth = 0; event < end; event++) {
        depth += (unsigned)(event->kind == XML_OPEN) - (unsigned)(event->kind == XML_CLOSE);
        if (!depth)
            break;
    }
    return event;
}

static bool decode_child(const struct xml_event *event, const struct xml_event *close, const char *name,
                         GByteArray *out)
{
    while (event < close && !xml_opens(event, name))
        event++;
    GString *text = g_string_new(NULL);
    for (; event < close && event->kind != XML_CLOSE; event++)
        if (event->kind == XML_TEXT)
            put_span(text, event->value);
    bool good = octets_from_base64((struct mcptt_span){text->str, text->len}, out);
    g_string_free(text, TRUE);
    return good;
}

static void put_encrypted_data(struct rewriter *self, const struct xml_event *open,
                               const struct xml_event *close)
{
    if (!decode_child(open, close, "KeyName", self->key_id) ||
        !decode_child(open, close, "CipherValue", self->sealed) ||
        !open_cipher(self, span_first(octets_span(self->sealed), XML_CIPHER_IV),
                     span_from(octets_span(self->sealed), XML_CIPHER_IV))) {
        g_string_append(self->out, "<EncryptedData/>");
        return;
    }
    if (self->type_at)
        g_string_insert(g_string_erase(self->out, (gssize)self->type_at, strlen(ENCRYPTED)),
                        (gssize)self->type_at, "Normal");
    self->type_at = 0;
    put_span(self->out, octets_span(self->clear));
}

/* Returns its last attribute's event. */
static const struct xml_event *put_start_tag(struct rewriter *self, const struct xml_event *event,
                                             const struct xml_event *end)
{
    put_span(g_string_append_c(self->out, '<'), event->name);
    g_ptr_array_add(self->open_names, (void *)&event->name);
    self->type_at = 0;
    for (; event + 1 < end && event[1].kind == XML_ATTRIBUTE; event++) {
        put_span(g_string_append_c(self->out, ' '), event[1].name);
        g_string_append(self->out, "=\"");
        if (span_is(xml_local_name(event[1].name), "type") && span_is(event[1].value, ENCRYPTED))
            self->type_at = self->out->len;
        put_value(self, event[1].value, true);
        g_string_append_c(self->out, '"');
    }
    g_string_append_c(self->out, '>');
    return event;
}

static void put_end_tag(struct rewriter *self)
{
    const struct mcptt_span *name = g_ptr_array_steal_index(self->open_names, self->open_names->len - 1);
    put_span(g_string_append(self->out, "</"), *name);
    g_string_append_c(self->out, '>');
    self->type_at = 0;
}

static struct mcptt_span rewrite(struct rewriter *self, const struct xml *xml)
{
    const struct xml_event *end = xml->events + xml->count;
    g_string_truncate(self->out, 0);
    g_ptr_array_set_size(self->open_names, 0);
    for (const struct xml_event *event = xml->events; event < end; event++) {
        if (self->opener && xml_opens(event, "EncryptedData")) {
            const struct xml_event *close = close_of(event, end);
            put_encrypted_data(self, event, close);
            event = MIN(close, end - 1);
        } else if (!self->opener && xml_opens(event, "mcptt-access-token")) {
            put_start_tag(self, event, end);
            g_string_append(self->out, "<!-- not shown -->");
            event = close_of(event, end) - 1;
        } else if (event->kind == XML_OPEN) {
            event = put_start_tag(self, event, end);
        } else if (event->kind == XML_TEXT) {
            put_value(self, event->value, false);
        } else {
            put_end_tag(self);
        }
    }
    return (struct mcptt_span){self->out->str, self->out->len};
}

static bool holds_ciphertext(const struct xml *xml)
{
    for (size_t i = 0; i < xml->count; i++)
        if (xml_opens(&xml->events[i], "EncryptedData") || is_encrypted_uri(xml->events[i].value))
            return true;
    return false;
}

void xml_read_opened(struct xml *xml, struct mcptt_span text, const struct xml_opener *opener)
{
    xml_read(xml, text);
    if (!opener || !holds_ciphertext(xml))
        return;
    struct rewriter self = {opener,
                            g_string_new(NULL),
                            g_ptr_array_new(),
                            .key_id = g_byte_array_new(),
                            .iv = g_byte_array_new(),
                            .sealed = g_byte_array_new(),
                            .clear = g_byte_array_new()};
    struct xml sent = *xml;
    struct mcptt_span clear = rewrite(&self, xml);
    if (self.opened || self.dropped) {
        xml_read(xml, clear);
        if (sent.error) {
            xml->error = sent.error;
            xml->error_offset = sent.error_offset;
            xml->error_at_end = sent.error_at_end;
        } else if (xml->error) { /* what was encrypted is no XML, and must not spoil the rest */
            xml_read(xml, text);
            self.opened = false;
        }
    }
    self.opener = NULL;
    if (self.opened && opener->show)
        opener->show(opener->context, rewrite(&self, xml));
    g_string_free(self.out, TRUE);
    g_ptr_array_free(self.open_names, TRUE);
    g_byte_array_free(self.key_id, TRUE);
    g_byte_array_free(self.iv, TRUE);
    g_byte_array_free(self.sealed, TRUE);
    g_byte_array_free(self.clear, TRUE);
}
