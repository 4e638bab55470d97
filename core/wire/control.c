/* RTCP APP packets: the header, and the choice of dialect (TS 24.380 8.1.2). */
#include "wire/control.h"

#define HEADER_LENGTH 12
#define NIST_TRAILER 8
#define FRAMING "TS 24.380 8.1.2"

const struct application *const applications[] = {&mcpt_application, &mcpc_application, &mcmc_application,
                                                  &mccp_application, &mcv0_application, &mcv1_application,
                                                  &mcv2_application, &mcv3_application, NULL};

static const struct application *find_application(struct cursor packet)
{
    if (cursor_peek(packet, 1, 1) != RTCP_APP)
        return NULL;
    cursor_skip(&packet, 8);
    struct cursor name = cursor_take(&packet, 4);
    for (const struct application *const *application = applications; *application; application++)
        if (!packet.overrun && memcmp(name.at, (*application)->name, 4) == 0)
            return *application;
    return NULL;
}

bool mcptt_is_control(const uint8_t *octets, size_t length)
{
    return mcptt_is_rtcp(octets, length) && find_application(cursor_over(octets, length));
}

/* NIST's length counts octets, in 8-bit arithmetic, and eight zeros end the message. */
static bool framed_by_nist(struct cursor datagram, size_t missing)
{
    size_t captured = cursor_left(&datagram), sent = captured + missing, length = cursor_peek(datagram, 2, 2);
    if (sent < HEADER_LENGTH + NIST_TRAILER || 4 * length + 4 == sent || length > 255 ||
        (length + 4) % 256 != sent % 256)
        return false;
    cursor_skip(&datagram, sent - NIST_TRAILER);
    return cursor_all_zero(datagram);
}

static void strip_padding(struct mcptt_message *message, struct cursor *body)
{
    size_t length = cursor_left(body), count = length ? cursor_peek(*body, length - 1, 1) : 0;
    if (count && count <= length)
        cursor_limit(body, length - count);
    else
        message_defect(message, FINDING_MALFORMED, MCPTT_WARNING, "RFC 3550 6.4.1", *body,
                       "the padding bit is set, but the count at offset %zu is %zu with %zu octets of fields",
                       message->length - 1, count, length);
}

/* Another dialect must fit the whole message, and better than the published one. */
static void read_body(struct body_reader *reader, struct cursor body)
{
    static const enum mcptt_dialect others[] = {MCPTT_DIALECT_DRAFT, MCPTT_DIALECT_UNPADDED};
    enum misfit published = body_read(reader, body, MCPTT_DIALECT_PUBLISHED);
    if (published == FITS)
        return;
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++) {
        enum misfit other = body_read(reader, body, others[i]);
        if (other == FITS || (other < BAD_PADDING && published >= BAD_PADDING))
            return;
    }
    body_read(reader, body, MCPTT_DIALECT_PUBLISHED);
}

const struct control_layout *control_read_header(struct mcptt_message *message,
                                                 const struct application *application, struct cursor *packet)
{
    struct cursor first = cursor_take(packet, 1);
    unsigned subtype = cursor_peek(first, 0, 1) & 0x1f;
    cursor_skip(packet, 3);
    struct cursor ssrc = cursor_take(packet, 4);
    struct cursor name = cursor_take(packet, 4);

    message->type = subtype & ~(unsigned)ACK_BIT;
    const struct control_layout *layout = &application->messages[message->type];
    bool known = layout->name && (layout->may_ask_ack || !(subtype & ACK_BIT));
    message_add(message, FIELD_TYPE, first, message->type)->label = known ? layout->name : NULL;
    message_add(message, FIELD_ACK_REQUIRED, first, (subtype & ACK_BIT) != 0);
    message_add(message, FIELD_SSRC, ssrc, cursor_peek(ssrc, 0, 4));
    if (application->protocol == MCPTT_MCV) /* whose subtypes mean nothing without it */
        message_add(message, FIELD_APP_NAME, name, 0);
    if (known) {
        message->name = layout->name;
        return layout;
    }
    message_defect(message, FINDING_UNKNOWN_MESSAGE, MCPTT_NOTE, "TS 24.380 8.3.3.9", first,
                   "%s has no subtype %u%s, so the message is ignored", application->name, subtype,
                   layout->name ? " (that message cannot ask for an acknowledgement)" : "");
    return NULL;
}

size_t mcptt_decode_control(const uint8_t *octets, size_t length, size_t missing, enum mcptt_dialect dialect,
                            struct mcptt_message *message)
{
    message->name = NULL;
    if (!mcptt_is_rtcp(octets, length))
        return 0;
    struct cursor packet = cursor_over(octets, MIN(length, UINT16_MAX));
    size_t claimed = 4 * cursor_peek(packet, 2, 2) + 4;
    const struct application *application = find_application(packet);
    if (!application)
        return MIN(claimed, length);

    bool like_nist = application == &mcpt_application && framed_by_nist(packet, missing);
    bool nist = like_nist && (dialect == MCPTT_DIALECT_AUTO || dialect == MCPTT_DIALECT_NIST);
    bool misframed = !nist && (claimed < HEADER_LENGTH || claimed > length + missing);
    size_t sent = nist || misframed ? length + missing : claimed;
    cursor_limit(&packet, sent);
    message_start(message, application->protocol, octets, cursor_left(&packet));
    bool padded = cursor_peek(packet, 0, 1) & MCPTT_RTCP_PADDING_BIT, cut = sent > message->length;

    const struct control_layout *layout = control_read_header(message, application, &packet);
    if (misframed)
        message_defect(message, FINDING_MALFORMED, MCPTT_ERROR, FRAMING, cursor_over(octets + 2, 2),
                       "Length at offset 2 claims %zu octets, but %zu were sent", claimed, sent);
    if (cut)
        message_cut(message, sent - message->length);
    else if (padded)
        strip_padding(message, &packet);

    struct body_reader reader = {
        .message = message,
        .application = application,
        .layout = layout,
        .cut = cut,
        .header_fields = message->field_count,
        .header_defects = message->defect_count,
    };
    if (!layout) {
        if (cursor_left(&packet))
            message_add(message, FIELD_UNKNOWN, packet, 0);
    } else if (nist) {
        cursor_limit(&packet, sent - HEADER_LENGTH - NIST_TRAILER);
        body_read(&reader, packet, MCPTT_DIALECT_NIST);
    } else if (dialect == MCPTT_DIALECT_AUTO) {
        read_body(&reader, packet);
    } else {
        body_read(&reader, packet, dialect == MCPTT_DIALECT_NIST ? MCPTT_DIALECT_PUBLISHED : dialect);
    }
    message->conforms = reader.well_formed && reader.misfit == FITS && !misframed;
    message->foreign = !reader.well_formed && (!layout || reader.misfit > SURPLUS_ZEROS) &&
                       !message->neighbour && !cut && !like_nist && body_is_foreign(application, packet);
    return message->length;
}
