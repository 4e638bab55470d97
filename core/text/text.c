/* Values as short texts, and the rule that keeps packet text harmless. */
#include "base/span.h"
#include "mcptt.h"

/* A number with up to `decimals` decimals and no trailing zeros, whatever the locale. */
static struct mcptt_short_text scaled(mcptt_time duration, mcptt_time unit, int decimals, const char *suffix)
{
    struct mcptt_short_text out;
    int64_t scale = 1;
    for (int i = 0; i < decimals; i++)
        scale *= 10;
    int64_t value = (ABS(duration) + unit / scale / 2) / (unit / scale);
    for (; decimals && value % 10 == 0; decimals--, scale /= 10)
        value /= 10;
    g_snprintf(out.text, sizeof out.text, "%s%" G_GINT64_FORMAT "%s%.*" G_GINT64_FORMAT "%s",
               duration < 0 ? "-" : "", value / scale, decimals ? "." : "", decimals, value % scale, suffix);
    return out;
}

struct mcptt_short_text mcptt_duration_text(mcptt_time duration)
{
    if (ABS(duration) < MCPTT_SECOND - MCPTT_MILLISECOND / 2)
        return scaled(duration, MCPTT_MILLISECOND, ABS(duration) < 10 * MCPTT_MILLISECOND ? 2 : 0, " ms");
    if (ABS(duration) < 600 * MCPTT_SECOND)
        return scaled(duration, MCPTT_SECOND, ABS(duration) < 10 * MCPTT_SECOND ? 2 : 1, " s");
    if (ABS(duration) < 7200 * MCPTT_SECOND)
        return scaled(duration, 60 * MCPTT_SECOND, 1, " min");
    return scaled(duration, 3600 * MCPTT_SECOND, 1, " h");
}

struct mcptt_short_text mcptt_setting_text(mcptt_time duration)
{
    return duration < MCPTT_SECOND ? scaled(duration, MCPTT_MILLISECOND, 3, "ms")
                                   : scaled(duration, MCPTT_SECOND, 3, "s");
}

struct mcptt_short_text mcptt_timer_text(enum mcptt_timer timer, int64_t value)
{
    return mcptt_timers[timer].counter ? scaled(value, 1, 0, "") : mcptt_setting_text(value);
}

struct mcptt_short_text mcptt_endpoint_text(const struct mcptt_endpoint *endpoint)
{
    struct mcptt_short_text out;
    g_snprintf(out.text, sizeof out.text, mcptt_address_is_ipv4(&endpoint->address) ? "%s:%u" : "[%s]:%u",
               mcptt_address_text(&endpoint->address).text, endpoint->port);
    return out;
}

struct mcptt_short_text mcptt_date_text(mcptt_time time)
{
    struct mcptt_short_text out;
    int64_t seconds = time / MCPTT_SECOND;
    GDate date;
    g_date_clear(&date, 1);
    g_date_set_dmy(&date, 1, G_DATE_JANUARY, 1970);
    g_date_add_days(&date, (guint)(seconds / 86400));
    g_snprintf(out.text, sizeof out.text, "%04u-%02u-%02u %02u:%02u:%02u.%03u", g_date_get_year(&date),
               g_date_get_month(&date), g_date_get_day(&date), (unsigned)(seconds / 3600 % 24),
               (unsigned)(seconds / 60 % 60), (unsigned)(seconds % 60),
               (unsigned)(time / MCPTT_MILLISECOND % 1000));
    return out;
}

struct mcptt_short_text mcptt_frame_text(const struct mcptt_names *names, mcptt_frame frame)
{
    struct mcptt_short_text out;
    if (names->capture)
        g_snprintf(out.text, sizeof out.text, "%u:%llu", MCPTT_FRAME_CAPTURE(frame) + 1,
                   MCPTT_FRAME_NUMBER(frame));
    else
        g_snprintf(out.text, sizeof out.text, "%llu", MCPTT_FRAME_NUMBER(frame));
    return out;
}

static bool is_harmless(gunichar character)
{
    GUnicodeType type = g_unichar_type(character);
    return type != G_UNICODE_CONTROL && type != G_UNICODE_FORMAT && type != G_UNICODE_LINE_SEPARATOR &&
           type != G_UNICODE_PARAGRAPH_SEPARATOR && (character & 0xfffe) != 0xfffe;
}

void mcptt_text_append(GString *out, struct mcptt_span text)
{
    while (text.length) {
        size_t length = 0;
        while (length < text.length && text.data[length] >= ' ' && text.data[length] <= '~')
            length++;
        g_string_append_len(out, text.data, (gssize)length);
        text = span_from(text, length);
        if (!text.length)
            break;
        gunichar character =
            text.data[0] & 0x80 ? g_utf8_get_char_validated(text.data, (gssize)text.length) : 0;
        bool valid = character >= 0x80 && character <= 0x10ffff;
        length = valid ? (size_t)g_unichar_to_utf8(character, NULL) : 1;
        if (!valid)
            g_string_append_printf(out, "\\x%02x", (unsigned char)text.data[0]);
        else if (is_harmless(character))
            g_string_append_len(out, text.data, (gssize)length);
        else
            g_string_append_printf(out, "\\u%04x", character);
        text = span_from(text, length);
    }
}

void mcptt_text_add(GString *out, const char *text)
{
    mcptt_text_append(out, mcptt_span_of(text));
}

size_t mcptt_text_width(const char *text, size_t length)
{
    size_t width = 0;
    if (span_is_plain((struct mcptt_span){text, length}))
        return length;
    for (const char *at = text; at < text + length; at = g_utf8_next_char(at)) {
        gunichar character = *at & 0x80 ? g_utf8_get_char(at) : 0;
        width += !character ? 1 : g_unichar_iszerowidth(character) ? 0 : g_unichar_iswide(character) ? 2 : 1;
    }
    return width;
}

struct mcptt_span mcptt_next_user(struct mcptt_span *list)
{
    const char *comma = list->length ? g_strstr_len(list->data, (gssize)list->length, ", ") : NULL;
    struct mcptt_span user = {list->data, comma ? (size_t)(comma - list->data) : list->length};
    *list = comma ? span_from(*list, user.length + strlen(", ")) : (struct mcptt_span){0};
    return user;
}

static void append_short_user(GString *out, struct mcptt_span text)
{
    uint64_t number;
    if (span_number(text, &number))
        g_string_append(out, "user ");
    if (span_starts(text, "sip:") || span_starts(text, "sips:"))
        span_cut(&text, ':');
    size_t at = span_index(text, '@');
    mcptt_text_append(out, at ? span_first(text, at) : text);
}

void mcptt_text_short_user(GString *out, const char *user)
{
    for (struct mcptt_span list = mcptt_span_of(user); list.length;) {
        append_short_user(out, mcptt_next_user(&list));
        g_string_append(out, list.length ? ", " : "");
    }
}

void mcptt_text_actor(GString *out, const struct mcptt_names *names, const struct mcptt_actor *actor)
{
    const char *alias = names->alias ? names->alias(&actor->address, names->context) : NULL;
    if (alias)
        mcptt_text_add(out, alias);
    else if (actor->user)
        mcptt_text_short_user(out, actor->user);
    else
        g_string_append(out, mcptt_address_text(&actor->address).text);
}

void mcptt_text_bits(GString *out, const struct mcptt_field *field)
{
    size_t start = out->len;
    for (const struct mcptt_value_name *bit = mcptt_fields[field->id].values; bit->name; bit++) {
        if (!(field->number & bit->value))
            continue;
        g_string_append(out, out->len > start ? ", " : "");
        g_string_append(out, bit->name);
    }
}

struct mcptt_short_text mcptt_degrees_text(const struct mcptt_field *field)
{
    struct mcptt_short_text out;
    int millionths = (int)(int64_t)field->number;
    g_snprintf(out.text, sizeof out.text, "%s%d.%06d", millionths < 0 ? "-" : "", ABS(millionths) / 1000000,
               ABS(millionths) % 1000000);
    return out;
}

/* The state of a list's entry follows it without a comma. */
static bool is_state(enum mcptt_field_id id)
{
    return id == FIELD_GROUP_STATE || id == FIELD_ALIAS_STATE || id == FIELD_PARTICIPANT_STATE;
}

void mcptt_text_describe(GString *out, const struct mcptt_field *fields, unsigned count)
{
    size_t start = out->len;
    for (const struct mcptt_field *field = fields; field < fields + count; field++) {
        const struct mcptt_field_type *type = &mcptt_fields[field->id];
        /* NIST's model sends 0 for an identity that it leaves unset. */
        if (!type->brief || (type->format == MCPTT_FORMAT_USER && span_is(field->text, "0")))
            continue;
        g_string_append(out, out->len == start ? "" : is_state(field->id) ? " " : ", ");
        g_string_append(out, type->brief);
        if (type->format == MCPTT_FORMAT_FLAG)
            continue;
        g_string_append(out, *type->brief ? " " : "");
        const char *quote = field->id == FIELD_WARNING_TEXT ? "\"" : "";
        g_string_append(out, quote);
        if (field->label)
            g_string_append(out, field->label);
        else if (mcptt_format_is_text(type->format))
            mcptt_text_append(out, field->text);
        else if (type->format == MCPTT_FORMAT_DEGREES)
            g_string_append(out, mcptt_degrees_text(field).text);
        else
            g_string_append_printf(out, "%s%s%" G_GUINT64_FORMAT, *type->brief ? "" : type->name,
                                   *type->brief ? "" : " ", field->number);
        g_string_append(out, quote);
    }
}

struct mcptt_story_key mcptt_story_key(const struct mcptt_record *record, uint32_t sequence)
{
    /* Within one moment: by frame, so that what a packet caused stays with it, then by kind. */
    uint64_t frame = MCPTT_FRAME_NUMBER(record->frame) & 0xfffffff;
    return (struct mcptt_story_key){
        record->order, frame << 36 | (uint64_t)mcptt_record_types[record->kind].rank << 32 | sequence};
}

int mcptt_story_compare(const void *one, const void *other)
{
    const struct mcptt_story_key *a = one, *b = other;
    if (a->order != b->order)
        return a->order < b->order ? -1 : 1;
    return a->rank < b->rank ? -1 : a->rank > b->rank;
}
