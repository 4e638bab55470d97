/* What the sessions tell of their calls, passed to each call's conversation. */
#include "sessions/conversation/roster.h"
#include "sessions/conversation/ties.h"

static void place(struct member *member, struct conversation *conversation, struct moment at)
{
    if (conversation && conversation_has_room(conversation, 1, member, at))
        conversation_add(conversation, member, at);
    else
        conversation = conversation_open(member->all, member, at);
    if (member->joined.frame && member->role != CALL_DIRECT) {
        speech_member_joins(&conversation->speech, member);
        arbitration_join(&conversation->arbitration, member, at);
    }
}

/* Each device of an off-network call is a member, and the session is the conversation. */
static void place_direct(struct conversations *all, struct member *member, struct moment at)
{
    uint64_t key = mcptt_hash_mix(1, member->session->number);
    struct conversation *conversation = index_find(&all->indexes[BY_SESSION], key, NULL, NULL);
    place(member, conversation, at);
    if (member->conversation != conversation)
        index_add(&all->indexes[BY_SESSION], &member->conversation->entries[BY_SESSION], key,
                  member->conversation);
}

static bool has_room(const struct conversations *all)
{
    const struct mcptt_settings *settings = all->tracker->observer.settings;
    return all->live < settings->max_conversations && all->live_members < settings->max_members &&
           !tracker_is_full(all->tracker);
}

static void on_described(struct call_listener *listener, struct session *session, struct member **handle,
                         const struct call_facts *facts, struct moment at)
{
    struct conversations *all = (struct conversations *)listener;
    if (!*handle && !has_room(all))
        return;
    all->live_members += !*handle;
    struct member *member = *handle ? *handle : (*handle = member_new(all, session, facts));
    member_describe(member, facts);
    if (!member->conversation) {
        if (facts->role == CALL_DIRECT)
            place_direct(all, member, at);
        else if (facts->role != CALL_FOUND || facts->identity || facts->group)
            place(member, tie_by_facts(all, member, facts), at);
        else
            return; /* its floor control or speech may show whose call it is */
    } else if (facts->identity && !member->has_identity && facts->role != CALL_DIRECT) {
        struct conversation *other = tie_by_identity(all, member, facts);
        if (other)
            conversation_merge(member->conversation, other, at);
    }
    member->has_identity = facts->identity;
    conversation_describe(member->conversation, member, facts);
}

static void on_joined(struct member *member, struct moment at)
{
    struct conversation *conversation = member->conversation;
    if (member->joined.frame)
        return;
    member->joined = at;
    if (!conversation)
        return;
    conversation->joined_present++;
    conversation->first_joined = MIN(conversation->first_joined, at.time);
    conversation->released = 0;
    conversation->last = at.time > conversation->last.time ? at : conversation->last;
    speech_member_joins(&conversation->speech, member);
    if (!member->between_servers && member->role != CALL_DIRECT)
        arbitration_join(&conversation->arbitration, member, at);
}

/* Floor Idle says nothing of whose call it is, and a Floor Taken may have overtaken the INVITE that does. */
static void place_by_floor(struct member *member, bool from_client, const struct mcptt_message *message,
                           struct moment at)
{
    bool taken = message && !from_client && message->type == FLOOR_TAKEN;
    struct conversation *conversation =
        taken ? tie_by_floor_taken(member->all, member, message, at.time) : NULL;
    bool starts =
        !message || (!from_client && (message->type == FLOOR_GRANTED || message->type == FLOOR_REVOKE));
    if (conversation || starts)
        place(member, conversation, at);
    else if (from_client && message->type == FLOOR_REQUEST)
        member->floor.permission = PERMISSION_ASKED;
}

static void on_floor(struct member *member, bool from_client, const struct mcptt_message *message,
                     struct moment at)
{
    if (!member->conversation)
        place_by_floor(member, from_client, message, at);
    struct conversation *conversation = member->conversation;
    member->speech.any |= message != NULL;
    if (from_client)
        on_joined(member, at);
    if (!conversation || member->between_servers)
        return;
    conversation->last = at;
    if (member->role == CALL_DIRECT && message) {
        if (message->type == FLOOR_RELEASE)
            speech_close(member, at.time);
        else if (message->type == FLOOR_REQUEST || message->type == FLOOR_TAKEN)
            speech_supersede(member, at.time);
    } else {
        arbitration_message(&conversation->arbitration, member, from_client, message, at);
    }
    if (!from_client && (!message || message->type == FLOOR_GRANTED)) {
        conversation->released = 0;
        conversation->all->granted = conversation;
        conversation->all->granted_ssrc =
            message ? (uint32_t)message_number(message, FIELD_AUDIO_SSRC, 0) : 0;
    }
    if (conversation->speech.count)
        conversation_schedule(conversation);
}

/* A capture that starts in mid-call may have a packet's copies before it has any packet of the talker. */
static MCPTT_RARE void place_by_speech(struct member *member, const struct speech_event *event)
{
    struct moment at = event->media->at;
    struct conversation *conversation =
        event->from_client ? NULL : tie_by_speech(member->all, member, event->media);
    bool early =
        at.time - member_observer(member)->began < LASTING && member_observer(member)->settings->hindsight;
    if (conversation || event->from_client || !early)
        place(member, conversation, at);
}

static void on_speech(struct member *member, const struct speech_event *event)
{
    const struct media *media = event->media;
    if (G_UNLIKELY(!member->conversation)) {
        place_by_speech(member, event);
    } else if (G_UNLIKELY(!event->from_client && !member->speech.hears &&
                          !member->conversation->speech.count)) {
        struct conversation *other = tie_by_speech(member->all, member, media);
        if (other)
            conversation_merge(member->conversation, other, media->at);
    }
    struct conversation *conversation = member->conversation;
    member->speech.any = member->speech.located = true;
    if (!conversation || member->between_servers)
        return;
    struct arbitration *arbitration = &conversation->arbitration;
    bool begun;
    if (event->from_client) {
        if (G_UNLIKELY(!member->joined.frame) && member->role != CALL_ASKED)
            on_joined(member, media->at);
        begun = speech_from(&conversation->speech, member, event,
                            arbitration_speech_from(arbitration, member, media->at));
    } else {
        begun = speech_to(&conversation->speech, member, event, arbitration_holder(arbitration));
        arbitration_speech_to(arbitration, media->at);
    }
    if (event->from_client || !member->speech.hears->burst->talker)
        conversation_note_packet(conversation, (struct recent_packet){speech_mark(media), media->at});
    conversation->last = media->at;
    if (G_UNLIKELY(begun))
        conversation_schedule(conversation);
}

/* A client that asks for a call and is told of a talker at once has joined; an invitation says nothing. */
static bool joins_late(const struct member *member)
{
    return member->role == CALL_ASKED ||
           (member->conversation && member->conversation->first_joined < member->start.time - INVITING_ALL);
}

static uint32_t on_ended(struct member *member, const struct call_ending *ending)
{
    static const struct call_ending unknown = {.outcome = MCPTT_UNKNOWN};
    if (!ending && !member->conversation) {
        member->all->live_members--;
        member_free(member);
        return 0;
    }
    struct call_ending end = ending ? *ending : unknown;
    if (!ending)
        end.at = member->start;
    if (!member->conversation)
        place(member, NULL, end.at);
    struct conversation *conversation = member->conversation;
    if (end.outcome == MCPTT_COMPLETED)
        on_joined(member, member->start); /* where the capture did not see it */
    member->left = end.at;
    member->outcome = end.outcome;
    member->cause = g_strdup(end.cause);
    conversation_member_ends(conversation, member, &end);
    return conversation->number;
}

struct conversations *conversations_new(struct tracker *tracker)
{
    struct conversations *all = g_new0(struct conversations, 1);
    all->listener = (struct call_listener){on_described, on_joined, on_floor,   on_speech,
                                           joins_late,   on_ended,  roster_find};
    all->tracker = tracker;
    for (enum conversation_key key = 0; key < KEY_COUNT; key++)
        index_init(&all->indexes[key]);
    index_init(&all->by_speech);
    tracker->calls = &all->listener;
    return all;
}

void conversations_free(struct conversations *all)
{
    for (enum conversation_key key = 0; key < KEY_COUNT; key++)
        index_clear(&all->indexes[key]);
    index_clear(&all->by_speech);
    g_free(all);
}
