/* With --audio: each talk burst as a WAV file within the page, or the reason why there is none. */
#include "audio/recording.h"
#include "report/report.h"

#define MAX_WAV_MEGABYTES 10 /* a third more in base64 */
#define MAX_HELD_OCTETS                                                                                      \
    ((size_t)64 << 20)  /* of one copy of each packet; a recording may hold a few listeners' */
#define BURST_COST 4096 /* octets charged for a recording */

struct burst_speech {
    gint64 key;
    struct recording *recording; /* NULL if there was no room */
    uint32_t first_session;
    bool wanted, troubled;
};

struct report_speech {
    GHashTable *bursts; /* by key */
    size_t held;
};

static void free_burst(void *burst)
{
    recording_free(((struct burst_speech *)burst)->recording);
    g_free(burst);
}

struct report_speech *report_speech_new(void)
{
    struct report_speech *speech = g_new0(struct report_speech, 1);
    speech->bursts = g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, free_burst);
    return speech;
}

static struct burst_speech *burst_for(struct report_speech *speech, uint32_t conversation, uint32_t number)
{
    gint64 key = (gint64)((uint64_t)conversation << 32 | number);
    struct burst_speech *burst = g_hash_table_lookup(speech->bursts, &key);
    if (burst)
        return burst;
    burst = g_new0(struct burst_speech, 1);
    burst->key = key;
    burst->recording = speech->held < MAX_HELD_OCTETS ? recording_new() : NULL;
    speech->held += BURST_COST;
    g_hash_table_insert(speech->bursts, &burst->key, burst);
    return burst;
}

static void add_packet(struct report_speech *speech, const struct mcptt_record *record)
{
    struct burst_speech *burst = burst_for(speech, record->speech.conversation, record->speech.burst);
    if (!burst->first_session)
        burst->first_session = record->session;
    if (record->speech.from_talker || record->session == burst->first_session) {
        speech->held += record->speech.length;
        if (speech->held >= MAX_HELD_OCTETS)
            g_clear_pointer(&burst->recording, recording_free);
    }
    if (burst->recording)
        recording_add(burst->recording, record);
}

static void add_burst(struct report_speech *speech, const struct mcptt_talk_burst *talk)
{
    struct burst_speech *burst = burst_for(speech, talk->conversation, talk->number);
    burst->wanted = true;
    burst->troubled = talk->fault;
    for (unsigned i = 0; i < talk->listener_count; i++)
        burst->troubled |= talk->listeners[i].fault != MCPTT_SPEECH_FINE;
}

void report_speech_add(struct report_speech *speech, const struct mcptt_record *record)
{
    if (record->kind == MCPTT_SPEECH_PACKET)
        add_packet(speech, record);
    else if (record->kind == MCPTT_TALK_BURST)
        add_burst(speech, &record->talk_burst);
}

static int troubled_first(const void *one, const void *other)
{
    const struct burst_speech *a = one, *b = other;
    return a->troubled != b->troubled ? b->troubled - a->troubled : (a->key > b->key) - (a->key < b->key);
}

static void put_wav(GString *out, struct recording *recording)
{
    GByteArray *wav = recording_wav(recording);
    char *text = g_base64_encode(wav->data, wav->len);
    json_string(out, text);
    g_free(text);
    g_byte_array_free(wav, TRUE);
}

/* The element is [WAV or null, remark...]. Returns false if the burst had to be left out for want of room. */
static bool put_burst(struct report *self, const struct burst_speech *burst, size_t *room)
{
    GString *out = self->job.out.text;
    struct recording_summary summary = {0};
    const char *refusal = burst->recording ? recording_finish(burst->recording, &summary) : NULL;
    bool fits = burst->recording && summary.size <= *room;
    g_string_append_printf(out, "<script type=\"application/json\" id=\"audio-%u-%u\">[",
                           (uint32_t)((uint64_t)burst->key >> 32), (uint32_t)burst->key);
    if (refusal || !fits) {
        JSON_LITERAL(out, "null");
        report_text(self, out,
                    refusal ? refusal
                            : "a report holds at most " G_STRINGIFY(
                                  MAX_WAV_MEGABYTES) " MB of speech; select this call with --conversation, "
                                                     "or use the command audio");
    } else {
        put_wav(out, burst->recording);
        *room -= summary.size;
        for (unsigned i = 0; i < summary.notes->len; i++)
            report_text(self, out, summary.notes->pdata[i]);
    }
    g_string_append(out, "]</script>\n");
    parts_add_detail(&self->parts, DETAIL_OF_CONVERSATION, (uint32_t)((uint64_t)burst->key >> 32), out);
    return fits;
}

void report_speech_finish(struct report *self)
{
    GList *bursts = g_list_sort(g_hash_table_get_values(self->speech->bursts), troubled_first);
    size_t room = (size_t)MAX_WAV_MEGABYTES * 1000 * 1000;
    unsigned left_out = 0;
    for (const GList *each = bursts; each; each = each->next) {
        struct burst_speech *burst = each->data;
        left_out += burst->wanted && !put_burst(self, burst, &room);
        g_clear_pointer(&burst->recording, recording_free);
    }
    if (left_out) {
        char *note = g_strdup_printf("A report holds at most %d MB of speech, which leaves out %u of the "
                                     "talk bursts; --conversation selects fewer",
                                     MAX_WAV_MEGABYTES, left_out);
        print_diagnostic("note: %s", note);
        g_ptr_array_add(self->strays, note);
    }
    g_list_free(bursts);
    g_hash_table_destroy(self->speech->bursts);
    g_clear_pointer(&self->speech, g_free);
}
