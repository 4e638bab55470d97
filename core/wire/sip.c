/* The start line, the header lines and the extent of a SIP message. */
#include "wire/sip.h"

#define MAX_METHOD 16
#define MAX_START_LINE 4096
#define NAME SPAN_INITIALISER

// clang-format off
static const struct {
    struct mcptt_span name;
    char compact;
} header_names[SIP_HEADER_COUNT] = {
    [SIP_VIA]               = {NAME("Via"), 'v'},
    [SIP_FROM]              = {NAME("From"), 'f'},
    [SIP_TO]                = {NAME("To"), 't'},
    [SIP_CALL_ID]           = {NAME("Call-ID"), 'i'},
    [SIP_CSEQ]              = {NAME("CSeq"), 0},
    [SIP_CONTACT]           = {NAME("Contact"), 'm'},
    [SIP_CONTENT_LENGTH]    = {NAME("Content-Length"), 'l'},
    [SIP_CONTENT_TYPE]      = {NAME("Content-Type"), 'c'},
    [SIP_CONTENT_ENCODING]  = {NAME("Content-Encoding"), 'e'},
    [SIP_ACCEPT_CONTACT]    = {NAME("Accept-Contact"), 'a'},
    [SIP_SUPPORTED]         = {NAME("Supported"), 'k'},
    [SIP_SESSION_EXPIRES]   = {NAME("Session-Expires"), 'x'},
    [SIP_PREFERRED_SERVICE] = {NAME("P-Preferred-Service"), 0},
    [SIP_ASSERTED_SERVICE]  = {NAME("P-Asserted-Service"), 0},
    [SIP_ASSERTED_IDENTITY] = {NAME("P-Asserted-Identity"), 0},
    [SIP_ANSWER_STATE]      = {NAME("P-Answer-State"), 0},
    [SIP_REFER_TO]          = {NAME("Refer-To"), 'r'},
    [SIP_TARGET_DIALOG]     = {NAME("Target-Dialog"), 0},
    [SIP_REPLACES]          = {NAME("Replaces"), 0},
    [SIP_WARNING]           = {NAME("Warning"), 0},
    [SIP_REASON]            = {NAME("Reason"), 0},
    [SIP_RSEQ]              = {NAME("RSeq"), 0},
    [SIP_RECORD_ROUTE]      = {NAME("Record-Route"), 0},
    [SIP_ANSWER_MODE]       = {NAME("Answer-Mode"), 0},
    [SIP_PRIV_ANSWER_MODE]  = {NAME("Priv-Answer-Mode"), 0},
    [SIP_EVENT]             = {NAME("Event"), 'o'},
    [SIP_EXPIRES]           = {NAME("Expires"), 0},
    [SIP_ETAG]              = {NAME("SIP-ETag"), 0},
    [SIP_IF_MATCH]          = {NAME("SIP-If-Match"), 0},
    [SIP_SUBSCRIPTION_STATE] = {NAME("Subscription-State"), 0},
    [SIP_SECURITY_SERVER]   = {NAME("Security-Server"), 0},
};

static const struct mcptt_span method_names[] = {
    [SIP_INVITE] = NAME("INVITE"), [SIP_ACK] = NAME("ACK"), [SIP_BYE] = NAME("BYE"),
    [SIP_CANCEL] = NAME("CANCEL"), [SIP_REFER] = NAME("REFER"), [SIP_UPDATE] = NAME("UPDATE"),
    [SIP_PRACK] = NAME("PRACK"), [SIP_NOTIFY] = NAME("NOTIFY"), [SIP_INFO] = NAME("INFO"),
    [SIP_REGISTER] = NAME("REGISTER"), [SIP_PUBLISH] = NAME("PUBLISH"), [SIP_SUBSCRIBE] = NAME("SUBSCRIBE"),
    [SIP_MESSAGE] = NAME("MESSAGE"),
};
// clang-format on

const char *sip_method_name(enum sip_method method)
{
    return method == SIP_OTHER ? "SIP request" : method_names[method].data;
}

static enum sip_header find_header(struct mcptt_span name)
{
    enum sip_header header = 0;
    if (name.length == 1 && name.data[0]) {
        while (header < SIP_HEADER_COUNT && ascii_lower(name.data[0]) != header_names[header].compact)
            header++;
        return header;
    }
    while (header < SIP_HEADER_COUNT && !span_iequal(name, header_names[header].name))
        header++;
    return header;
}

bool sip_read_headers(struct mcptt_span *text, struct sip_headers *headers)
{
    memset(headers->first, 0, sizeof headers->first);
    headers->count = headers->via_count = 0;
    headers->last_via = SPAN("");
    while (text->length) {
        struct mcptt_span line = span_line(text);
        if (!line.length)
            return text->data[-1] == '\n'; /* else the text ends in a lone CR */
        while (text->length && (text->data[0] == ' ' || text->data[0] == '\t')) {
            struct mcptt_span folded = span_line(text);
            line.length = (size_t)(folded.data - line.data) + folded.length;
        }
        enum sip_header header = find_header(span_trim(span_cut(&line, ':')));
        if (header == SIP_HEADER_COUNT)
            continue;
        line = span_trim(line);
        bool first = !headers->first[header].length;
        if (first)
            headers->first[header] = line;
        for (struct mcptt_span vias = line; header == SIP_VIA && vias.length; headers->via_count++)
            headers->last_via = sip_next_value(&vias);
        if (headers->count < SIP_MAX_HEADERS && (first || header != SIP_VIA))
            headers->lines[headers->count++] = (struct sip_header_line){header, line};
    }
    return false;
}

/* Leaves `*text` after the line. */
static bool read_start_line(struct mcptt_span *text, struct sip_message *sip)
{
    size_t capitals = 0;
    while (capitals < MIN(text->length, MAX_METHOD) && g_ascii_isupper(text->data[capitals]))
        capitals++;
    if (capitals < 3)
        return false;
    struct mcptt_span start = span_first(*text, MAX_START_LINE), line = span_line(&start);
    *text = span_from(*text, (size_t)(start.data - text->data));
    sip->status = 0;
    sip->request_uri = sip->phrase = sip->method_name = SPAN("");

    struct mcptt_span word = span_cut(&line, ' ');
    if (span_equal(word, SPAN("SIP/2.0"))) {
        uint64_t status;
        if (!span_number(span_word(&line), &status) || status < 100 || status > 699)
            return false;
        sip->status = (unsigned)status;
        sip->phrase = span_trim(line);
        return true;
    }
    sip->method_name = word;
    sip->request_uri = span_word(&line);
    return word.length == capitals && span_is(span_trim(line), "SIP/2.0");
}

static bool content_length(const struct sip_headers *headers, size_t *length)
{
    uint64_t number;
    bool given = span_number(headers->first[SIP_CONTENT_LENGTH], &number);
    *length = given ? (size_t)MIN(number, INT32_MAX) : 0;
    return given;
}

bool sip_parse(struct mcptt_span text, struct sip_message *sip)
{
    while (text.length && (text.data[0] == '\r' || text.data[0] == '\n'))
        text = span_from(text, 1);
    if (!read_start_line(&text, sip))
        return false;
    sip_read_headers(&text, &sip->headers);

    struct mcptt_span cseq = sip->headers.first[SIP_CSEQ];
    uint64_t number;
    sip->cseq = span_number(span_word(&cseq), &number) ? (uint32_t)number : 0;
    if (sip->status)
        sip->method_name = span_word(&cseq);
    sip->method = SIP_OTHER;
    for (enum sip_method method = SIP_INVITE; method < G_N_ELEMENTS(method_names); method++)
        if (span_iequal(sip->method_name, method_names[method]))
            sip->method = method;

    sip->from_tag = sip_tag(sip->headers.first[SIP_FROM]);
    sip->to_tag = sip_tag(sip->headers.first[SIP_TO]);
    sip->from_focus = sip_parameter(sip->headers.first[SIP_CONTACT], "isfocus", NULL);

    size_t length;
    sip->body = content_length(&sip->headers, &length) ? span_first(text, length) : text;
    sip->body_missing = length > text.length ? length - text.length : 0;
    struct mcptt_span rest = span_from(text, sip->body.length);
    sip->body_surplus = span_trim(rest).length ? rest.length : 0;
    return true;
}

enum mcptt_sip_extent mcptt_sip_measure(const uint8_t *octets, size_t length, size_t *size)
{
    struct mcptt_span text = {(const char *)octets, length};
    struct sip_message sip;
    size_t body;
    *size = 0;
    if (!read_start_line(&text, &sip))
        return MCPTT_SIP_NONE;
    if (!sip_read_headers(&text, &sip.headers))
        return MCPTT_SIP_PARTIAL;
    content_length(&sip.headers, &body);
    *size = length - text.length + body;
    return *size <= length ? MCPTT_SIP_WHOLE : MCPTT_SIP_PARTIAL;
}

/* A start line need not follow a line end: a body may end without one, and a frame has headers before it.
 * Returns the offset in the line at which one starts, or the line's length. */
static size_t find_start(struct mcptt_span line)
{
    static const char *const methods[] = {"INVITE", "PRACK",  "ACK",     "BYE",      "CANCEL",
                                          "REFER",  "UPDATE", "OPTIONS", "PUBLISH",  "REGISTER",
                                          "NOTIFY", "INFO",   "MESSAGE", "SUBSCRIBE"};
    size_t version = span_find(line, "SIP/2.0 ");
    if (version < line.length)
        return version;
    version = span_find(line, " SIP/2.0");
    if (version + strlen(" SIP/2.0") != line.length)
        return line.length;
    size_t uri = version;
    while (uri && line.data[uri - 1] != ' ')
        uri--;
    for (size_t i = 0; i < G_N_ELEMENTS(methods); i++) {
        size_t length = strlen(methods[i]) + 1;
        if (uri >= length && span_starts(span_from(line, uri - length), methods[i]))
            return uri - length;
    }
    return 0;
}

size_t mcptt_sip_seek(const uint8_t *octets, size_t length)
{
    struct mcptt_span whole = {(const char *)octets, length}, text = whole;
    struct sip_message sip;
    while (text.length) {
        struct mcptt_span from_line = text, line = span_line(&text);
        size_t offset = (size_t)(line.data - whole.data);
        if (read_start_line(&from_line, &sip) && sip.status)
            return offset;
        size_t start = find_start(line);
        from_line = span_from(whole, offset + start);
        if (start < line.length && read_start_line(&from_line, &sip))
            return offset + start;
    }
    return length;
}
