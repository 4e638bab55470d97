/* A burst that is over: its record, and on which leg its speech was lost. */
#include "sessions/conversation/speech.h"

#define LOSSY_PERCENT 5
#define LOSSY_PACKETS 3
/* Fewer may have been on their way when the listener joined or left, or when the capture ended. */
#define MISSING_PACKETS 5

struct listening {
    struct member *member;
    const struct hearing *hearing;
    uint64_t owed; /* packets that the server should have sent it */
    uint64_t gaps; /* in the sequence numbers of what it was sent */
};

static bool is_lossy(uint64_t lost, uint64_t of)
{
    return lost >= LOSSY_PACKETS && 100 * lost > LOSSY_PERCENT * of;
}

static uint64_t less(uint64_t count, uint64_t by)
{
    return count - MIN(count, by);
}

static struct moment end_of(const struct talk_burst *burst)
{
    return burst->talker ? burst->last : burst->last_copy;
}

static bool listens(const struct member *member, const struct talk_burst *burst,
                    const struct hearing *hearing)
{
    if (member == burst->talker || member->between_servers)
        return false;
    if (!burst->talker && burst->talker_name && !g_strcmp0(burst->talker_name, member->user) &&
        !hearing->packets)
        return false;
    if (!member->joined.frame) /* the capture may lack its Acknowledge */
        return hearing->packets && member->by_connect && member->outcome != MCPTT_FAILED;
    return hearing->packets || (member->joined.time < end_of(burst).time &&
                                (!member_has_left(member) || member->left.time > burst->first.time));
}

static int compare_samples(const void *one, const void *other)
{
    int32_t a = *(const int32_t *)one, b = *(const int32_t *)other;
    return (a > b) - (a < b);
}

static mcptt_time median_delay(const struct hearing *hearing)
{
    int32_t samples[DELAY_SAMPLES];
    memcpy(samples, hearing->samples, hearing->sample_count * sizeof *samples);
    qsort(samples, hearing->sample_count, sizeof *samples, compare_samples);
    return samples[hearing->sample_count / 2] * INT64_C(1000);
}

static struct mcptt_listener describe(struct listening *listening, const struct talk_burst *burst)
{
    const struct hearing *hearing = listening->hearing;
    const struct member *member = listening->member;
    uint64_t sent = less(hearing->left ? hearing->sent_until : burst->packets, hearing->sent_before);
    listening->owed = less(hearing->left ? hearing->owed_until : burst->owed, hearing->owed_before);
    listening->gaps = hearing->earlier_lost + (uint64_t)MAX(hearing->stream.lost, 0);
    return (struct mcptt_listener){
        .actor = {member->address, member->user},
        .session = member->session->number,
        .packets = hearing->packets,
        .lost = burst->talker ? less(sent, hearing->packets) : listening->gaps,
        .has_delay = hearing->sample_count,
        .delay = hearing->sample_count ? median_delay(hearing) : 0,
    };
}

static const char *talker_of(const struct talk_burst *burst, struct mcptt_long_text *room)
{
    if (!burst->talker)
        return burst->talker_name ? burst->talker_name : "the talker";
    *room = member_name(burst->talker);
    return room->text;
}

/* A filter may have left this leg's speech out of the capture, unless the same capture has that of others, or
 * this leg's floor control from the server. */
static bool would_be_captured(const struct speech *speech, const struct member *member,
                              const struct talk_burst *burst)
{
    bool same_capture = MCPTT_FRAME_CAPTURE(member->start.frame) == MCPTT_FRAME_CAPTURE(burst->first.frame);
    return member->speech.located &&
           (member->floor.told || (speech->to_clients && (member->speech.any || same_capture)));
}

static void check_listener(const struct speech *speech, const struct talk_burst *burst,
                           const struct listening *listening, struct mcptt_listener *listener,
                           uint64_t most_heard, uint64_t common_gaps)
{
    struct member *member = listening->member;
    const struct hearing *hearing = listening->hearing;
    struct mcptt_long_text room;
    mcptt_time until =
        member_has_left(member) ? MIN(member->left.time, end_of(burst).time) : end_of(burst).time;
    mcptt_time time = until - MAX(member->joined.time, burst->first.time);
    uint64_t owed = burst->talker ? listening->owed : time > IN_FLIGHT_ON_NETWORK ? most_heard : 0;
    bool throughout = member->joined.time <= burst->first.time && until == end_of(burst).time;
    if (!hearing->packets) {
        if (owed < MISSING_PACKETS || (!throughout && time < IN_FLIGHT_ON_NETWORK))
            return;
        bool sure = would_be_captured(speech, member, burst);
        listener->fault = sure ? MCPTT_SPEECH_MISSING : MCPTT_SPEECH_FINE;
        session_ref_report(member->session,
                           note_unless_sure(FINDING_SPEECH_MISSING, sure, member->joined.frame), burst->first,
                           "%s is sent none of the %" G_GUINT64_FORMAT " packets of %s, who talks for %s%s",
                           member_name(member).text, owed, talker_of(burst, &room),
                           mcptt_duration_text(end_of(burst).time - burst->first.time).text,
                           sure ? "" : "; the capture may lack this leg's speech");
        return;
    }
    uint64_t lost = burst->talker ? less(owed, hearing->packets) : less(listening->gaps, common_gaps);
    uint64_t of = burst->talker ? owed : hearing->packets + listening->gaps;
    /* A member that joins or leaves in mid-burst starts and stops a round trip from where the capture shows
     * it. */
    if (!throughout && burst->talker && time > 0)
        lost = MAX(less(lost, (uint64_t)((double)owed * (double)IN_FLIGHT_ON_NETWORK / (double)time)),
                   MIN(lost, less(listening->gaps, (uint64_t)MAX(burst->stream.lost, 0))));
    if (!is_lossy(lost, of))
        return;
    listener->fault = MCPTT_SPEECH_LOSSY;
    session_ref_report(
        member->session, finding_of(FINDING_SPEECH_LOSSY, burst->first.frame), hearing->first,
        "%" G_GUINT64_FORMAT " of the %" G_GUINT64_FORMAT " packets of %s (%.0f %%) are lost towards %s",
        lost, of, talker_of(burst, &room), 100.0 * (double)lost / (double)of, member_name(member).text);
}

static void report_talker(const struct talk_burst *burst, uint64_t lost)
{
    uint64_t of = burst->packets + lost;
    session_ref_report(burst->talker->session, finding_of(FINDING_SPEECH_LOSSY, 0), burst->first,
                       "%" G_GUINT64_FORMAT " of the %" G_GUINT64_FORMAT
                       " packets of %s (%.0f %%) are lost before they reach the capture",
                       lost, of, member_name(burst->talker).text, 100.0 * (double)lost / (double)of);
}

/* What every listener lacks was lost before their legs parted. It is said once, on the first. */
static void report_common_gaps(const struct talk_burst *burst, const struct listening *first, uint64_t gaps,
                               unsigned hearers)
{
    struct mcptt_long_text room;
    uint64_t of = first->hearing->packets + first->gaps;
    session_ref_report(first->member->session, finding_of(FINDING_SPEECH_LOSSY, 0), first->hearing->first,
                       "%" G_GUINT64_FORMAT " of the %" G_GUINT64_FORMAT
                       " packets of %s (%.0f %%) are lost %s",
                       gaps, of, talker_of(burst, &room), 100.0 * (double)gaps / (double)of,
                       hearers > 1 ? "to every listener, so on the talker's leg, which is not in the capture"
                                   : "on this leg or on the talker's, which is not in the capture");
}

/* Taken at one place, the delay is the server's own. Between two captures, it includes the way between them.
 */
static void measure(const struct speech *speech, const struct listening *slowest, mcptt_time delay)
{
    const struct hearing *hearing = slowest->hearing;
    bool apart = MCPTT_FRAME_CAPTURE(hearing->talker_frame) != MCPTT_FRAME_CAPTURE(hearing->first.frame);
    struct mcptt_record record = {.kind = MCPTT_MEASUREMENT,
                                  .measurement = {apart ? MCPTT_MOUTH_TO_EAR : MCPTT_FORWARDING_DELAY, delay,
                                                  hearing->talker_frame, slowest->member->user}};
    observer_emit(speech->observer, &record, slowest->member->session->number, hearing->first);
}

static void judge(const struct speech *speech, const struct talk_burst *burst,
                  const struct listening *listenings, struct mcptt_listener *listeners,
                  struct mcptt_talk_burst *record)
{
    const struct listening *first = NULL, *slowest = NULL;
    uint64_t most_heard = 0, common_gaps = UINT64_MAX;
    unsigned hearers = 0;
    mcptt_time delay = 0;
    for (unsigned i = 0; i < record->listener_count; i++) {
        if (!listeners[i].packets)
            continue;
        first = first ? first : &listenings[i];
        hearers++;
        most_heard = MAX(most_heard, listeners[i].packets);
        common_gaps = MIN(common_gaps, listenings[i].gaps);
        if (listeners[i].has_delay && (!slowest || listeners[i].delay > delay)) {
            slowest = &listenings[i];
            delay = listeners[i].delay;
        }
    }
    if (slowest)
        measure(speech, slowest, delay);
    if (burst->talker && is_lossy(record->lost, burst->packets + record->lost)) {
        record->fault = MCPTT_SPEECH_LOSSY;
        report_talker(burst, record->lost);
    } else if (!burst->talker && first && is_lossy(common_gaps, first->hearing->packets + first->gaps)) {
        record->fault = MCPTT_SPEECH_LOSSY;
        report_common_gaps(burst, first, common_gaps, hearers);
    }
    /* With two talkers at once, the server chooses whom each member hears. */
    for (unsigned i = 0; i < record->listener_count; i++) {
        const struct member *member = listenings[i].member;
        if (!member->floor.stopped && (burst->overlap < OVERLAP || member->no_floor_control))
            check_listener(speech, burst, &listenings[i], &listeners[i], most_heard, first ? common_gaps : 0);
    }
}

void burst_record_emit(const struct speech *speech, const struct talk_burst *burst)
{
    static const struct hearing nothing;
    const struct member *talker = burst->talker;
    unsigned count = 0, members = speech->direct ? 0 : speech->audience->len;
    struct listening *listenings = g_new(struct listening, members);
    struct mcptt_listener *listeners = g_new(struct mcptt_listener, members);
    for (unsigned i = 0; i < members; i++) {
        struct member *member = speech->audience->pdata[i];
        const struct hearing *hearing = burst_hearing(burst, member);
        listenings[count] = (struct listening){.member = member, .hearing = hearing ? hearing : &nothing};
        if (listens(listenings[count].member, burst, listenings[count].hearing)) {
            listeners[count] = describe(&listenings[count], burst);
            count++;
        }
    }
    struct mcptt_record record = {.kind = MCPTT_TALK_BURST};
    record.talk_burst = (struct mcptt_talk_burst){
        .conversation = speech->conversation,
        .number = burst->number,
        .duration = end_of(burst).time - burst->first.time,
        .last_frame = end_of(burst).frame,
        .talker = talker ? talker->user : burst->talker_name,
        .talker_session = talker ? talker->session->number : 0,
        .talker_address = talker ? talker->address : (struct mcptt_address){{0}},
        .from_talker = talker,
        .packets = burst->packets,
        .lost = burst->earlier_lost + (uint64_t)MAX(burst->stream.lost, 0),
        .has_jitter = talker && burst->stream.tick > 0,
        .jitter = (mcptt_time)burst->stream.jitter,
        .listener_count = count,
        .listeners = listeners,
    };
    judge(speech, burst, listenings, listeners, &record.talk_burst);
    observer_emit(speech->observer, &record, 0, burst->first);
    g_free(listenings);
    g_free(listeners);
}
