/* A talk burst in one line, and what its listeners were sent. */
#include "text/lists.h"

enum { CONVERSATION, NUMBER, START, FRAME, LENGTH, TALKER, PACKETS, LOST, JITTER, LISTENERS, COLUMN_COUNT };

static void put_line(struct mcptt_page *page, enum mcptt_style style, bool lossy,
                     const char *const cells[COLUMN_COUNT])
{
    static const int widths[COLUMN_COUNT] = {-5, -5, 21, -6, -7, 14, -7, -4, -7, 0};
    for (unsigned i = 0; i < COLUMN_COUNT; i++)
        mcptt_page_cell(page, i == LOST && lossy ? MCPTT_WARN : style, cells[i], widths[i]);
    mcptt_page_end_line(page);
}

static void sum_up(GString *out, const struct mcptt_talk_burst *burst)
{
    unsigned reached = 0;
    mcptt_time delay = -1;
    for (unsigned i = 0; i < burst->listener_count; i++) {
        reached += burst->listeners[i].packets != 0;
        if (burst->listeners[i].has_delay)
            delay = MAX(delay, burst->listeners[i].delay);
    }
    if (!burst->listener_count)
        g_string_append(out, "none in the capture");
    else
        g_string_append_printf(out, "sent to %u of %u", reached, burst->listener_count);
    if (delay >= 0)
        g_string_append_printf(out, " in %s", mcptt_duration_text(delay).text);
}

static void describe_listener(GString *out, const struct mcptt_listener *listener)
{
    if (!listener->packets) {
        g_string_append(out, listener->fault ? " was sent none of it" : ": no copy is in the capture");
        return;
    }
    g_string_append_printf(out, " was sent %" G_GUINT64_FORMAT " packet%s", listener->packets,
                           plural(listener->packets));
    if (listener->has_delay)
        g_string_append_printf(out, " in %s", mcptt_duration_text(listener->delay).text);
    if (listener->lost)
        g_string_append_printf(out, ", and lacks %" G_GUINT64_FORMAT, listener->lost);
}

static void put_listeners(struct mcptt_page *page, const struct mcptt_names *names,
                          const struct mcptt_talk_burst *burst, bool in_full, GString *text)
{
    static const enum mcptt_style styles[MCPTT_SPEECH_FAULT_COUNT] = {[MCPTT_SPEECH_FINE] = MCPTT_DIM,
                                                                      [MCPTT_SPEECH_LOSSY] = MCPTT_WARN,
                                                                      [MCPTT_SPEECH_MISSING] = MCPTT_BAD};
    unsigned named = 0;
    for (int fault = MCPTT_SPEECH_MISSING; fault >= (in_full ? MCPTT_SPEECH_FINE : MCPTT_SPEECH_LOSSY);
         fault--) {
        for (unsigned i = 0; i < burst->listener_count; i++) {
            const struct mcptt_listener *listener = &burst->listeners[i];
            if ((int)listener->fault != fault || (!in_full && ++named > MAX_NAMED))
                continue;
            name_leg(text, names, &listener->actor, listener->session);
            describe_listener(text, listener);
            put_remark(page, styles[fault], text);
        }
    }
    if (named > MAX_NAMED) {
        g_string_printf(text, "%u more missed speech", named - MAX_NAMED);
        put_remark(page, MCPTT_WARN, text);
    }
}

void mcptt_burst_lines(struct mcptt_page *page, const struct mcptt_names *names,
                       const struct mcptt_record *record, bool in_full)
{
    if (!record) {
        put_line(page, MCPTT_DIM, false,
                 (const char *[]){"Conv.", "Burst", "Start (UTC)", "Frame", "Length", "Talker", "Packets",
                                  "Lost", "Jitter", "Listeners"});
        return;
    }
    const struct mcptt_talk_burst *burst = &record->talk_burst;
    GString *talker = g_string_new(NULL), *text = g_string_new(NULL);
    struct mcptt_short_text start = mcptt_date_text(record->time), none = {"-"},
                            packets = burst->from_talker ? count_text(burst->packets) : none,
                            lost = burst->from_talker ? count_text(burst->lost) : none,
                            jitter = burst->has_jitter ? mcptt_duration_text(burst->jitter) : none;
    start.text[strlen("2026-01-31 12:00:00.0")] = '\0';
    name_talker(talker, names, burst);
    sum_up(text, burst);
    put_line(page, MCPTT_PLAIN, burst->fault,
             (const char *[]){count_text(burst->conversation).text, count_text(burst->number).text,
                              start.text, mcptt_frame_text(names, record->frame).text,
                              mcptt_duration_text(burst->duration).text, talker->str, packets.text, lost.text,
                              jitter.text, text->str});
    g_string_truncate(text, 0);
    if (burst->fault) {
        g_string_assign(text, burst->from_talker ? "speech was lost between the talker and the capture"
                                                 : "speech was lost before the capture");
        put_remark(page, MCPTT_WARN, text);
    }
    put_listeners(page, names, burst, in_full, text);
    g_string_free(talker, TRUE);
    g_string_free(text, TRUE);
}
