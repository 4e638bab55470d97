#include "sessions/conversation/whole_call.h"
#include "sessions/conversation/roster.h"
#include "wire/sip.h"

#define CONVERSATION_SIZE (sizeof(struct conversation) + 448) /* with its texts and its places in indexes */

static void wake(void *owner, bool last);

static struct member *member_at(const struct conversation *conversation, unsigned place)
{
    return conversation->members->pdata[place];
}

static bool is_over(enum mcptt_outcome outcome)
{
    return outcome != MCPTT_ONGOING && outcome != MCPTT_UNKNOWN;
}

static void number(struct conversation *conversation, uint32_t number)
{
    conversation->number = conversation->speech.conversation =
        conversation->arbitration.machine.conversation = number;
}

struct conversation *conversation_open(struct conversations *all, struct member *first, struct moment at)
{
    struct conversation *conversation = g_new0(struct conversation, 1);
    conversation->all = all;
    conversation->wakeup = (struct wakeup){.wake = wake, .owner = conversation};
    conversation->members = g_ptr_array_new();
    conversation->start = conversation->last = first->start;
    conversation->first_joined = MCPTT_NEVER;
    conversation->speech = (struct speech){.observer = &all->tracker->observer,
                                           .memory = &all->tracker->memory,
                                           .members = conversation->members,
                                           .audience = g_ptr_array_new(),
                                           .direct = first->role == CALL_DIRECT};
    conversation->originator = first->role == CALL_ASKED ? first : NULL;
    arbitration_init(&conversation->arbitration, &conversation->speech, first);
    number(conversation, ++all->last_number);
    all->tracker->totals.conversations++;
    all->tracker->memory += CONVERSATION_SIZE;
    all->live++;
    conversation_add(conversation, first, at);
    return conversation;
}

/* ---- Members ---- */

static bool is_server(const struct conversation *conversation, const struct mcptt_address *address)
{
    for (unsigned i = 0; i < conversation->server_count; i++)
        if (mcptt_address_equal(&conversation->servers[i], address))
            return true;
    return false;
}

/* Its client is the server of another leg. A console may run on the server's own host. */
static bool runs_between_servers(const struct conversation *conversation, const struct member *member)
{
    return is_server(conversation, &member->address) &&
           (member->states_caller || !mcptt_address_equal(&member->address, &member->server.address));
}

/* A leg's ends may change: its first message may show only the hop to a proxy. */
static void review_servers(struct conversation *conversation, struct member *member)
{
    const struct mcptt_address *server = &member->server.address;
    if (member->role == CALL_DIRECT)
        return;
    member->between_servers = runs_between_servers(conversation, member);
    if (mcptt_address_equal(server, &member->address) || is_server(conversation, server) ||
        conversation->server_count == MAX_SERVERS)
        return;
    conversation->servers[conversation->server_count++] = *server;
    for (unsigned place = 0; place < conversation->members->len; place++) {
        struct member *other = member_at(conversation, place);
        other->between_servers = runs_between_servers(conversation, other);
    }
}

bool conversation_has_room(const struct conversation *conversation, unsigned more,
                           const struct member *member, struct moment at)
{
    if (conversation->members->len + more <= CONVERSATION_MAX_MEMBERS)
        return true;
    if (member->session->session && session_first(member->session->session, FINDING_LIMIT_REACHED))
        session_ref_report(
            member->session, finding_of(FINDING_LIMIT_REACHED, 0), at,
            "Conversation %u would have over %d members, so this leg is told as part of another",
            conversation->number, CONVERSATION_MAX_MEMBERS);
    return false;
}

void conversation_add(struct conversation *conversation, struct member *member, struct moment at)
{
    struct observer *observer = conversation->speech.observer;
    member->conversation = conversation;
    member->place = conversation->members->len;
    member->floor.machine.conversation = conversation->number;
    g_ptr_array_add(conversation->members, member);
    g_ptr_array_add(conversation->speech.audience, member);
    conversation->present += !member_has_left(member);
    conversation->joined_present += !member_has_left(member) && member->joined.frame;
    if (member->joined.frame)
        conversation->first_joined = MIN(conversation->first_joined, member->joined.time);
    if (member->start.time < conversation->start.time)
        conversation->start = member->start;
    if (member->start.time > conversation->last.time)
        conversation->last = member->start;
    review_servers(conversation, member);
    observer_emit(
        observer,
        &(struct mcptt_record){.kind = MCPTT_MEMBERSHIP, .membership = {conversation->number, member->call}},
        member->session->number, at);
}

static void learn(struct conversation *conversation, char **kept, const char *text, enum conversation_key key)
{
    if (*kept || !text)
        return;
    *kept = g_strdup(text);
    index_add(&conversation->all->indexes[key], &conversation->entries[key], sip_uri_key(mcptt_span_of(text)),
              conversation);
}

void conversation_describe(struct conversation *conversation, struct member *member,
                           const struct call_facts *facts)
{
    /* The SIP session type may say more than that of a Connect. */
    if (facts->type &&
        (!conversation->type || member == conversation->originator || member->role == CALL_DIRECT))
        span_keep(&conversation->type, mcptt_span_of(facts->type));
    conversation->priority = MAX(conversation->priority, facts->priority);
    if (member == conversation->originator && facts->identity &&
        g_strcmp0(facts->identity, conversation->identity) && conversation->entries[BY_IDENTITY].thing) {
        /* The caller's own is shown. Later legs are still found by the one that the invited got. */
        span_keep(&conversation->identity, mcptt_span_of(facts->identity));
    }
    learn(conversation, &conversation->identity, facts->identity, BY_IDENTITY);
    learn(conversation, &conversation->group, facts->group, BY_GROUP);
    learn(conversation, &conversation->callee, facts->group ? NULL : facts->callee, BY_CALLEE);
    struct member *originator = conversation->originator;
    /* A later invitation may be another member's doing. */
    bool later = originator && member->start.time - originator->start.time >= CHALLENGE_TIME;
    if (member == originator || (!later && (member->role != CALL_ASKED || member->states_caller)))
        learn(conversation, &conversation->caller, facts->caller, BY_CALLER);
    if (originator && !conversation->caller && originator->user)
        index_add(&conversation->all->indexes[BY_CALLER], &conversation->entries[BY_CALLER],
                  sip_uri_key(mcptt_span_of(originator->user)), conversation);
    /* The invited are told the caller's MCPTT ID, which its own leg does not show. */
    if (originator && !originator->has_mcptt_id && conversation->caller &&
        !span_has(mcptt_span_of(conversation->caller), "anonymous@")) {
        span_keep(&originator->user, mcptt_span_of(conversation->caller));
        originator->has_mcptt_id = true;
        /* The name outlasts the call, so it must be sure that this client's request led to the invitation. */
        struct session *session = originator->session->session;
        if (session && session->type->named && member->role == CALL_INVITED && !later)
            session->type->named(session, originator->user);
    }
    review_servers(conversation, member);
}

void conversation_note_packet(struct conversation *conversation, struct recent_packet packet)
{
    bool other =
        conversation->last_packet.mark.ssrc != packet.mark.ssrc && !speech_is_crowded(&conversation->speech);
    if (G_UNLIKELY(!conversation->by_ssrc.thing || other))
        index_add(&conversation->all->by_speech, &conversation->by_ssrc, mcptt_hash_mix(1, packet.mark.ssrc),
                  conversation);
    conversation->last_packet = packet;
    conversation->all->spoke = conversation;
}

/* Of a member that had joined. */
static void note_end(struct conversation *conversation, const struct call_ending *ending, struct moment done)
{
    conversation->joined_present--;
    if (ending->outcome == MCPTT_ONGOING)
        conversation->last_done = (struct moment){MCPTT_NEVER, 0};
    else if (done.time > conversation->last_done.time)
        conversation->last_done = done;
    if (!is_over(ending->outcome))
        return;
    if (ending->by_server && !conversation->released++)
        conversation->releasing = ending->at;
    if (ending->at.time >= conversation->last_end.time)
        conversation->last_end = ending->at;
}

void conversation_member_ends(struct conversation *conversation, struct member *member,
                              const struct call_ending *ending)
{
    struct observer *observer = conversation->speech.observer;
    /* A leg tells of a BYE when that has had its answer. */
    bool answered = observer->now - ending->at.time < CHALLENGE_TIME;
    struct moment done = answered ? (struct moment){observer->now, ending->at.frame} : ending->at;
    speech_member_leaves(&conversation->speech, member, ending->at.time);
    if (!member->between_servers)
        arbitration_leave(&conversation->arbitration, member, ending->at, done,
                          ending->outcome != MCPTT_ONGOING);
    if (ending->at.time >= conversation->last.time)
        conversation->last = ending->at;
    if (member->joined.frame)
        note_end(conversation, ending, done);
    conversation->told = true;
    if (--conversation->present == 0 && conversation->last_done.frame && conversation->last_end.frame)
        arbitration_release(&conversation->arbitration,
                            conversation->released ? conversation->releasing : conversation->last_end,
                            conversation->last_done);
    conversation_schedule(conversation);
}

/* ---- The end ---- */

static void forget(struct conversation *conversation)
{
    struct conversations *all = conversation->all;
    for (enum conversation_key key = 0; key < KEY_COUNT; key++)
        index_remove(&all->indexes[key], &conversation->entries[key]);
    index_remove(&all->by_speech, &conversation->by_ssrc);
    if (all->granted == conversation)
        all->granted = NULL;
    if (all->spoke == conversation)
        all->spoke = NULL;
    agenda_cancel(&all->tracker->agenda, &conversation->wakeup);
    g_ptr_array_free(conversation->members, TRUE);
    g_ptr_array_free(conversation->speech.audience, TRUE);
    g_free(conversation->type);
    g_free(conversation->group);
    g_free(conversation->identity);
    g_free(conversation->caller);
    g_free(conversation->callee);
    g_free(conversation);
    all->tracker->memory -= CONVERSATION_SIZE;
    all->live--;
}

static bool has_told(const struct conversation *conversation)
{
    return conversation->told || conversation->speech.bursts || conversation->arbitration.machine.since;
}

void conversation_merge(struct conversation *one, struct conversation *other, struct moment at)
{
    bool first_stays = has_told(one) != has_told(other) ? has_told(one) : one->number < other->number;
    struct conversation *kept = first_stays ? one : other, *gone = first_stays ? other : one;
    struct conversations *all = kept->all;
    if (!conversation_has_room(kept, gone->members->len, member_at(gone, 0), at))
        return;
    bool untold = !has_told(gone);
    speech_absorb(&kept->speech, &gone->speech);
    arbitration_absorb(&kept->arbitration, &gone->arbitration);
    if (gone->last_packet.at.time > kept->last_packet.at.time)
        conversation_note_packet(kept, gone->last_packet);
    bool began_first =
        kept->originator ? gone->start.time < kept->start.time : gone->start.time <= kept->start.time;
    if (gone->originator && began_first)
        kept->originator = gone->originator;
    struct call_facts facts = {.type = gone->type,
                               .group = gone->group,
                               .identity = gone->identity,
                               .caller = gone->caller,
                               .callee = gone->callee,
                               .priority = gone->priority};
    for (unsigned place = 0; place < gone->members->len; place++)
        conversation_add(kept, member_at(gone, place), at);
    conversation_describe(kept, member_at(gone, 0), &facts);
    if (gone->number == all->last_number && untold)
        all->last_number--;
    all->tracker->totals.conversations--;
    forget(gone);
    conversation_schedule(kept);
}

/* The caller talks to nobody. While the invited may yet answer, or if it is sent speech, that cannot be said.
 */
static bool check_anybody_joined(const struct conversation *conversation)
{
    const struct member *originator = conversation->originator, *invitee = NULL;
    unsigned invited = 0, refused = 0, waiting = 0;
    if (!originator || !originator->joined.frame || conversation->speech.to_clients)
        return true;
    for (unsigned place = 0; place < conversation->members->len; place++) {
        const struct member *member = member_at(conversation, place);
        if (member == originator || (member->between_servers && member->role == CALL_ASKED))
            continue;
        if (member->joined.frame)
            return true;
        if (member->role != CALL_INVITED || member->between_servers)
            continue;
        invitee = member;
        invited++;
        refused += member->outcome == MCPTT_FAILED;
        waiting += member->outcome == MCPTT_ONGOING;
    }
    if (!invited || (waiting && originator->outcome == MCPTT_ONGOING))
        return true;
    char detail[320];
    if (invited == 1)
        g_snprintf(detail, sizeof detail, "%s was invited: %s", member_name(invitee).text,
                   invitee->cause && refused ? invitee->cause : "no answer");
    else
        g_snprintf(detail, sizeof detail, "of %u members invited, %u refused or failed and %u gave no answer",
                   invited, refused, invited - refused);
    session_ref_report(originator->session, finding_of(FINDING_NOBODY_JOINED, originator->start.frame),
                       originator->joined, "The call is set up for %s, but nobody joins it; %s",
                       member_name(originator).text, detail);
    return false;
}

/* Without the originator's leg: the best that any member's call came to. */
static const struct member *deciding_member(const struct conversation *conversation)
{
    static const uint8_t ranks[MCPTT_OUTCOME_COUNT] = {[MCPTT_COMPLETED] = 5,
                                                       [MCPTT_ONGOING] = 4,
                                                       [MCPTT_UNKNOWN] = 3,
                                                       [MCPTT_CANCELLED] = 2,
                                                       [MCPTT_FAILED] = 1};
    const struct member *best = member_at(conversation, 0);
    for (unsigned place = 1; place < conversation->members->len; place++)
        if (ranks[member_at(conversation, place)->outcome] > ranks[best->outcome])
            best = member_at(conversation, place);
    return conversation->originator ? conversation->originator : best;
}

static mcptt_time stamp_of(const struct observer *observer, struct moment at)
{
    return at.frame ? observer_stamp(observer, at.time) : MCPTT_NEVER;
}

static enum mcptt_role role_of(const struct conversation *conversation, const struct member *member)
{
    if (member->between_servers)
        return MCPTT_BETWEEN_SERVERS;
    if (member == conversation->originator)
        return MCPTT_ORIGINATOR;
    if (member->role == CALL_ASKED)
        return MCPTT_JOINER;
    return member->role == CALL_INVITED ? MCPTT_INVITEE : MCPTT_PARTICIPANT;
}

static void emit(const struct conversation *conversation)
{
    struct observer *observer = conversation->speech.observer;
    const struct member *deciding = deciding_member(conversation), *originator = conversation->originator;
    bool joined = check_anybody_joined(conversation);
    if (!observer_wants(observer, MCPTT_CONVERSATION))
        return;
    struct mcptt_member_record *members = g_new(struct mcptt_member_record, conversation->members->len);
    for (unsigned place = 0; place < conversation->members->len; place++) {
        const struct member *member = member_at(conversation, place);
        members[place] = (struct mcptt_member_record){
            .actor = {member->address, member->user},
            .session = member->session->number,
            .call = member->call,
            .role = role_of(conversation, member),
            .outcome = member->outcome,
            .cause = member->cause,
            .start = stamp_of(observer, member->start),
            .joined = stamp_of(observer, member->joined),
            .left = is_over(member->outcome) ? stamp_of(observer, member->left) : MCPTT_NEVER,
        };
    }
    GPtrArray *not_invited = roster_not_invited(conversation);
    struct mcptt_record record = {.kind = MCPTT_CONVERSATION};
    record.conversation = (struct mcptt_conversation){
        .number = conversation->number,
        .duration = conversation->last.time - conversation->start.time,
        .last_frame = conversation->last.frame,
        .on_network = !conversation->speech.direct,
        .type = conversation->type,
        .priority = conversation->priority,
        .group = conversation->group,
        .callee = conversation->callee,
        .identity = conversation->identity,
        .originator = originator && originator->user ? originator->user : conversation->caller,
        .outcome = joined ? deciding->outcome : MCPTT_FAILED,
        .cause = joined ? deciding->cause : "nobody joined",
        .bursts = conversation->speech.bursts,
        .member_count = conversation->members->len,
        .members = members,
        .not_invited_count = not_invited->len,
        .not_invited = (const char *const *)not_invited->pdata,
    };
    observer_emit(observer, &record, 0, conversation->start);
    g_ptr_array_free(not_invited, TRUE);
    g_free(members);
}

static mcptt_time closing_time(const struct conversation *conversation)
{
    return conversation->present ? MCPTT_NEVER : conversation->last.time + INVITING_ALL;
}

void conversation_schedule(struct conversation *conversation)
{
    mcptt_time due = MIN(speech_due(&conversation->speech), closing_time(conversation));
    if (due != MCPTT_NEVER)
        agenda_ask(&conversation->all->tracker->agenda, &conversation->wakeup, due);
}

/* At the capture's end it may be woken before its members' sessions close; the last of those asks again. */
static void wake(void *owner, bool last)
{
    struct conversation *conversation = owner;
    mcptt_time now = conversation->speech.observer->now;
    if (conversation->present || (!last && now < closing_time(conversation))) {
        if (!last) {
            speech_expire(&conversation->speech, now);
            conversation_schedule(conversation);
        }
        return;
    }
    speech_expire(&conversation->speech, MCPTT_NEVER);
    emit(conversation);
    conversation->all->live_members -= conversation->members->len;
    for (unsigned place = 0; place < conversation->members->len; place++)
        member_free(member_at(conversation, place));
    forget(conversation);
}
