/* Tells a private layout under the name MCPT or MCPC from a damaged message of TS 24.380. */
#include "base/span.h"
#include "wire/control.h"

#define LONGEST_SHORT_FIELD 260 /* with its ID, length and padding */
#define SHORTEST_TELLING_BODY 8

static const struct control_layout any_message = {"", "", true, NO_ID, ANY_ID, NULL};

static enum misfit try_reading(struct body_reader *trial, struct cursor body, enum mcptt_dialect dialect)
{
    message_start(trial->message, trial->application->protocol, body.at, cursor_left(&body));
    return body_read(trial, body, dialect);
}

static bool reads_well(struct body_reader *trial, struct cursor body)
{
    return try_reading(trial, body, MCPTT_DIALECT_PUBLISHED) == FITS && trial->well_formed;
}

/* A wrong ID or length in the first field makes nonsense of all that follows, and is still one fault. */
static bool only_first_field_is_damaged(struct body_reader *trial, struct cursor body)
{
    size_t length = cursor_left(&body);
    for (size_t skipped = 4; skipped < length && skipped <= LONGEST_SHORT_FIELD; skipped += 4)
        if (reads_well(trial, cursor_over(body.at + skipped, length - skipped)))
            return true;
    if (length < 4 || length > LONGEST_SHORT_FIELD)
        return false;
    uint8_t mended[LONGEST_SHORT_FIELD];
    memcpy(mended, body.at, length);
    for (const struct element *element = trial->application->elements; element->name; element++) {
        mended[0] = element->id;
        if (reads_well(trial, cursor_over(mended, length)))
            return true;
    }
    mended[0] = body.at[0];
    for (size_t padding = 0; padding < 4 && padding + 2 < length; padding++) {
        mended[1] = (uint8_t)(length - 2 - padding);
        if (reads_well(trial, cursor_over(mended, length)))
            return true;
    }
    return false;
}

static bool is_text(struct cursor body)
{
    struct mcptt_span text = cursor_span(body);
    while (text.length && !text.data[text.length - 1])
        text.length--;
    bool plain = text.length >= SHORTEST_TELLING_BODY;
    while (plain && text.length)
        plain = span_is_plain(span_word(&text));
    return plain;
}

bool body_is_foreign(const struct application *application, struct cursor body)
{
    static const enum mcptt_dialect dialects[] = {MCPTT_DIALECT_UNPADDED, MCPTT_DIALECT_DRAFT,
                                                  MCPTT_DIALECT_PUBLISHED};
    struct mcptt_message message;
    struct body_reader trial = {.message = &message, .application = application, .layout = &any_message};
    if (cursor_left(&body) < SHORTEST_TELLING_BODY)
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(dialects); i++)
        if (try_reading(&trial, body, dialects[i]) <= SURPLUS_ZEROS || trial.well_formed)
            return false;
    /* In the last reading, the published one, a field that was read is ill-formed all the same. An unknown ID
     * that overruns is two faults. */
    bool several = trial.misfit_count + !id_set_is_empty(&trial.good) > 1 ||
                   (trial.misfit == OVERRUN && id_set_is_empty(&trial.met));
    return (several || is_text(body)) && !only_first_field_is_damaged(&trial, body);
}
