/* Whose detail a report keeps when not all of it fits. */
#include "report/parts.h"

static void note(struct detail *detail, enum trouble trouble, unsigned finding)
{
    if (trouble > detail->trouble) {
        detail->trouble = trouble;
        detail->finding = (uint16_t)finding;
    }
}

static void note_finding(struct detail *detail, const struct mcptt_finding *finding)
{
    if (finding->severity > MCPTT_NOTE)
        note(detail, finding->severity == MCPTT_ERROR ? IN_ERROR : WARNED_OF, finding->code + 1);
}

static void note_outcome(struct detail *detail, enum mcptt_outcome outcome, bool failed_in_part,
                         enum mcptt_priority priority)
{
    note(detail, priority > MCPTT_NORMAL ? URGENT : UNTROUBLED, 0);
    note(detail, failed_in_part ? FAILED_IN_PART : UNTROUBLED, 0);
    note(detail, outcome == MCPTT_FAILED ? FAILED : UNTROUBLED, 0);
}

static bool has_failed_leg(const struct mcptt_conversation *conversation)
{
    for (unsigned i = 0; i < conversation->member_count; i++)
        if (conversation->members[i].outcome == MCPTT_FAILED)
            return true;
    return false;
}

void parts_weigh(struct parts *parts, const struct mcptt_record *record)
{
    if (record->kind == MCPTT_SESSION) {
        const struct mcptt_session *session = &record->summary;
        note_outcome(parts_detail(parts, DETAIL_OF_SESSION, record->session), session->outcome,
                     session->failed_calls > 0, session->priority);
        parts->conversation = 0;
    } else if (record->kind == MCPTT_CONVERSATION) {
        const struct mcptt_conversation *conversation = &record->conversation;
        note_outcome(parts_detail(parts, DETAIL_OF_CONVERSATION, conversation->number), conversation->outcome,
                     has_failed_leg(conversation), conversation->priority);
    } else if (record->kind == MCPTT_USER) {
        note(parts_detail(parts, DETAIL_OF_USER, record->user_number),
             record->user.alert_count ? URGENT : UNTROUBLED, 0);
    } else if (record->kind == MCPTT_FINDING && mcptt_record_user(record)) {
        note_finding(parts_detail(parts, DETAIL_OF_USER, mcptt_record_user(record)), &record->finding);
    } else if (record->kind == MCPTT_CALL) {
        parts->conversation = record->call.conversation;
        parts->call_end = record->order + record->call.duration;
    } else if (record->kind == MCPTT_FINDING && record->session) {
        note_finding(parts_detail(parts, DETAIL_OF_SESSION, record->session), &record->finding);
        if (parts->conversation && record->order <= parts->call_end)
            note_finding(parts_detail(parts, DETAIL_OF_CONVERSATION, parts->conversation), &record->finding);
    }
}

struct candidate {
    struct detail *detail;
    bool example;   /* the first with its trouble, so that a common fault does not crowd out a rare one */
    uint64_t queue; /* octets of its kind and trouble up to its end, so that the kinds share the room */
};

static int most_wanted_first(const void *one, const void *other)
{
    const struct candidate *a = one, *b = other;
    if (a->example != b->example)
        return b->example - a->example;
    if (a->detail->trouble != b->detail->trouble)
        return a->detail->trouble > b->detail->trouble ? -1 : 1;
    return (a->queue > b->queue) - (a->queue < b->queue);
}

/* One that could never fit is no example, and holds up no other. */
static void add_candidates(GArray *candidates, GArray *details, uint64_t room)
{
    uint64_t queues[TROUBLE_COUNT] = {0};
    bool met[TROUBLE_COUNT][MCPTT_FINDING_COUNT + 1] = {0};
    for (unsigned i = 0; i < details->len; i++) {
        struct detail *detail = &g_array_index(details, struct detail, i);
        if (!detail->size || detail->size > room)
            continue;
        bool *seen = &met[detail->trouble][detail->finding];
        queues[detail->trouble] += detail->size;
        struct candidate candidate = {detail, detail->trouble != UNTROUBLED && !*seen,
                                      queues[detail->trouble]};
        g_array_append_val(candidates, candidate);
        *seen = true;
    }
}

void parts_choose(struct parts *parts, uint64_t room, unsigned overhead)
{
    GArray *candidates = g_array_new(FALSE, FALSE, sizeof(struct candidate));
    for (enum detail_kind kind = 0; kind < DETAIL_KIND_COUNT; kind++)
        add_candidates(candidates, parts->index[kind], room);
    g_array_sort(candidates, most_wanted_first);
    for (unsigned i = 0; i < candidates->len; i++) {
        struct detail *detail = g_array_index(candidates, struct candidate, i).detail;
        detail->kept = detail->size + overhead <= room;
        room -= detail->kept ? detail->size + overhead : 0;
    }
    g_array_free(candidates, TRUE);
}
