#include "wire/sdp.h"
#include "base/span.h"

struct parser {
    struct sdp *sdp;
    struct mcptt_address session_address;
    unsigned line_number;            /* of the m-line being read */
    struct sdp_stream *stream;       /* its stream, or NULL if it is of no interest */
    struct mcptt_endpoint *endpoint; /* also of a further m-line */
    bool other_media;                /* its payload types are not those of speech */
};

static bool read_port(struct mcptt_span word, uint16_t *port)
{
    uint64_t number;
    bool good = span_number(span_cut(&word, '/'), &number) && number <= UINT16_MAX;
    *port = good ? (uint16_t)number : 0;
    return good;
}

static void read_media(struct parser *parser, struct mcptt_span value)
{
    struct sdp *sdp = parser->sdp;
    struct mcptt_span media = span_word(&value);
    uint16_t port;
    read_port(span_word(&value), &port);
    bool secure = span_has(span_word(&value), "SAVP");
    struct mcptt_span format = span_word(&value);
    uint32_t bit = ++parser->line_number < 32 ? UINT32_C(1) << parser->line_number : 0;

    parser->other_media = span_is(media, "video");
    struct sdp_stream *stream = NULL;
    if (port && span_is(media, "audio")) {
        sdp->audio_lines |= bit;
        sdp->secure |= secure && !sdp->audio.endpoint.port;
        stream = &sdp->audio;
    } else if (port && span_is(media, "application") && span_is(format, "MCPTT")) {
        sdp->control_lines |= bit;
        stream = &sdp->control;
    }
    parser->stream = stream && !stream->endpoint.port ? stream : NULL;
    parser->endpoint = parser->stream ? &stream->endpoint : NULL;
    if (stream && !parser->stream && bit && sdp->further_count < SDP_MAX_FURTHER) {
        struct sdp_line *line = &sdp->further[sdp->further_count++];
        *line = (struct sdp_line){.number = (uint8_t)parser->line_number, .control = stream == &sdp->control};
        parser->endpoint = &line->endpoint;
    }
    if (parser->endpoint)
        *parser->endpoint = (struct mcptt_endpoint){parser->session_address, port};
}

static void read_connection(struct parser *parser, struct mcptt_span value)
{
    span_word(&value);
    span_word(&value);
    struct mcptt_span word = span_word(&value);
    if (!parser->line_number)
        mcptt_address_parse(span_cut(&word, '/'), &parser->session_address);
    else if (parser->endpoint)
        mcptt_address_parse(span_cut(&word, '/'), &parser->endpoint->address);
}

/* foundation component transport priority address port ... (RFC 5245 15.1) */
static void read_candidate(struct sdp_stream *stream, struct mcptt_span value)
{
    struct mcptt_endpoint candidate;
    span_word(&value);
    bool first_component = span_is(span_word(&value), "1");
    span_word(&value);
    span_word(&value);
    if (first_component && mcptt_address_parse(span_word(&value), &candidate.address) &&
        read_port(span_word(&value), &candidate.port) &&
        !mcptt_endpoint_equal(&candidate, &stream->endpoint) && stream->candidate_count < SDP_MAX_CANDIDATES)
        stream->candidates[stream->candidate_count++] = candidate;
}

/* Examples separate the parameters with ';' and the grammar with ':'. */
static void read_floor_parameters(struct sdp *sdp, struct mcptt_span value)
{
    while (value.length) {
        size_t length = MIN(span_index(value, ';'), span_index(value, ':'));
        struct mcptt_span setting = span_first(value, length), name = span_trim(span_cut(&setting, '='));
        uint64_t number;
        sdp->implicit_request |= span_is(name, "mc_implicit_request");
        sdp->granted |= span_is(name, "mc_granted");
        sdp->no_floor_control |= span_is(name, "mc_no_floor_ctrl");
        if (span_is(name, "mc_floor_ssrc") && span_number(span_trim(setting), &number)) {
            sdp->has_floor_ssrc = true;
            sdp->floor_ssrc = (uint32_t)number;
        }
        value = span_from(value, length + 1);
    }
}

static struct mcptt_speech_format *format_of(struct sdp *sdp, struct mcptt_span word)
{
    uint64_t type;
    if (!span_number(word, &type) || type > 127)
        return NULL;
    for (unsigned i = 0; i < sdp->format_count; i++)
        if (sdp->formats[i].payload_type == type)
            return &sdp->formats[i];
    if (sdp->format_count == SDP_MAX_FORMATS)
        return NULL;
    sdp->formats[sdp->format_count] =
        (struct mcptt_speech_format){.payload_type = (uint8_t)type, .channels = 1};
    return &sdp->formats[sdp->format_count++];
}

/* type name/rate[/channels] */
static void read_rtpmap(struct sdp *sdp, struct mcptt_span value)
{
    struct mcptt_speech_format *format = format_of(sdp, span_word(&value));
    struct mcptt_span rest = span_word(&value), name = span_cut(&rest, '/');
    uint64_t number;
    sdp->amr_wb |= span_is(name, "AMR-WB");
    if (!format)
        return;
    name = span_first(name, sizeof format->name - 1);
    memset(format->name, 0, sizeof format->name);
    if (name.length)
        memcpy(format->name, name.data, name.length);
    format->clock_rate =
        span_number(span_cut(&rest, '/'), &number) && number <= UINT32_MAX ? (uint32_t)number : 0;
    format->channels = span_number(rest, &number) ? (uint8_t)MIN(number, UINT8_MAX) : 1;
}

static void read_format_parameters(struct mcptt_speech_format *format, struct mcptt_span value)
{
    while (format && value.length) {
        struct mcptt_span setting = span_cut(&value, ';'), name = span_trim(span_cut(&setting, '='));
        bool on = !span_is(span_trim(setting), "0");
        format->octet_aligned |= on && span_is(name, "octet-align");
        format->other_packing |=
            on && (span_is(name, "crc") || span_is(name, "robust-sorting") || span_is(name, "interleaving"));
    }
}

static void read_attribute(struct parser *parser, struct mcptt_span value)
{
    struct mcptt_span name = span_cut(&value, ':');
    if (span_is(name, "candidate")) {
        parser->sdp->ice = true;
        if (parser->stream)
            read_candidate(parser->stream, value);
    } else if (span_is(name, "rtpmap") && !parser->other_media) {
        read_rtpmap(parser->sdp, value);
    } else if (span_is(name, "fmtp")) {
        struct mcptt_span format = span_word(&value);
        if (span_is(format, "MCPTT"))
            read_floor_parameters(parser->sdp, value);
        else if (!parser->other_media)
            read_format_parameters(format_of(parser->sdp, format), value);
    }
}

void sdp_parse(struct mcptt_span text, struct sdp *sdp, struct sdp_lists *lists)
{
    *sdp = (struct sdp){.present = text.length > 0,
                        .audio.candidates = lists->audio_candidates,
                        .control.candidates = lists->control_candidates,
                        .further = lists->further,
                        .formats = lists->formats};
    struct parser parser = {.sdp = sdp};
    bool nist = span_starts(text, "v=0;");
    while (text.length) {
        struct mcptt_span line = nist ? span_cut(&text, ';') : span_line(&text);
        if (span_starts(line, "m="))
            read_media(&parser, span_from(line, 2));
        else if (span_starts(line, "c="))
            read_connection(&parser, span_from(line, 2));
        else if (span_starts(line, "a="))
            read_attribute(&parser, span_from(line, 2));
    }
}

size_t sdp_size(const struct sdp *sdp)
{
    if (!sdp)
        return 0;
    return sizeof *sdp + sdp->format_count * sizeof *sdp->formats +
           sdp->further_count * sizeof *sdp->further +
           (size_t)(sdp->audio.candidate_count + sdp->control.candidate_count) *
               sizeof(struct mcptt_endpoint);
}

static void *append(char **end, const void *list, size_t size)
{
    void *copy = size ? memcpy(*end, list, size) : *end;
    *end += size;
    return copy;
}

struct sdp *sdp_copy(const struct sdp *sdp)
{
    /* The most strictly aligned come first. */
    char *end = g_malloc(sdp_size(sdp));
    struct sdp *copy = append(&end, sdp, sizeof *sdp);
    copy->formats = append(&end, sdp->formats, sdp->format_count * sizeof *sdp->formats);
    copy->further = append(&end, sdp->further, sdp->further_count * sizeof *sdp->further);
    copy->audio.candidates =
        append(&end, sdp->audio.candidates, sdp->audio.candidate_count * sizeof(struct mcptt_endpoint));
    copy->control.candidates =
        append(&end, sdp->control.candidates, sdp->control.candidate_count * sizeof(struct mcptt_endpoint));
    return copy;
}

static unsigned first_line(uint32_t lines)
{
    return lines ? (unsigned)g_bit_nth_lsf(lines, -1) : 0;
}

struct mcptt_endpoint sdp_line_endpoint(const struct sdp *sdp, unsigned number)
{
    for (unsigned i = 0; i < sdp->further_count; i++)
        if (sdp->further[i].number == number)
            return sdp->further[i].endpoint;
    if (number == first_line(sdp->audio_lines))
        return sdp->audio.endpoint;
    return number == first_line(sdp->control_lines) ? sdp->control.endpoint : (struct mcptt_endpoint){0};
}

unsigned sdp_line_at(const struct sdp *sdp, bool control, uint16_t port)
{
    if (port == (control ? sdp->control : sdp->audio).endpoint.port)
        return first_line(control ? sdp->control_lines : sdp->audio_lines);
    for (unsigned i = 0; i < sdp->further_count; i++)
        if (sdp->further[i].control == control && sdp->further[i].endpoint.port == port)
            return sdp->further[i].number;
    return 0;
}

bool sdp_same_endpoints(const struct sdp *one, const struct sdp *other)
{
    bool same = mcptt_endpoint_equal(&one->audio.endpoint, &other->audio.endpoint) &&
                mcptt_endpoint_equal(&one->control.endpoint, &other->control.endpoint) &&
                one->further_count == other->further_count;
    for (unsigned i = 0; same && i < one->further_count; i++)
        same = mcptt_endpoint_equal(&one->further[i].endpoint, &other->further[i].endpoint);
    return same;
}

static const struct mcptt_speech_format *find_format(const struct sdp *sdp, unsigned payload_type)
{
    for (unsigned i = 0; i < sdp->format_count; i++)
        if (sdp->formats[i].payload_type == payload_type && *sdp->formats[i].name)
            return &sdp->formats[i];
    return NULL;
}

struct mcptt_speech_format sdp_format(const struct sdp *receiver, const struct sdp *sender,
                                      unsigned payload_type)
{
    static const char *const assigned[] = {
        [0] = "PCMU", [3] = "GSM", [8] = "PCMA", [9] = "G722", [13] = "CN", [18] = "G729"};
    const struct mcptt_speech_format *found = find_format(receiver, payload_type);
    struct mcptt_speech_format format = {.payload_type = (uint8_t)payload_type, .channels = 1};
    if (found || (found = find_format(sender, payload_type))) {
        format = *found;
    } else if (payload_type < G_N_ELEMENTS(assigned) && assigned[payload_type]) {
        g_strlcpy(format.name, assigned[payload_type], sizeof format.name);
        format.clock_rate = 8000;
    }
    format.encrypted = receiver->secure || sender->secure;
    return format;
}
