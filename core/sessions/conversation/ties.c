#include "sessions/conversation/ties.h"
#include "wire/sip.h"

struct search {
    const struct member *member;
    const struct call_facts *facts;
    bool same_identity;
};

static bool differ(const char *one, const char *other)
{
    return one && other && sip_uri_key(mcptt_span_of(one)) != sip_uri_key(mcptt_span_of(other));
}

/* Not with several targets, any of which may be the one. */
static bool other_callee(const struct conversation *conversation, const struct call_facts *facts)
{
    return conversation->callee && facts->callee && !strstr(conversation->callee, ", ") &&
           !strstr(facts->callee, ", ") && differ(conversation->callee, facts->callee);
}

static bool is_private(const char *type, const char *group)
{
    return !group && type &&
           (strcmp(type, "private") == 0 || strcmp(type, "first-to-answer") == 0 ||
            strcmp(type, "ambient-listening") == 0);
}

/* A client that asks for a private call starts one; only a server passes the request on. The callee's legs
 * follow before anyone has answered. */
static bool admits_private(const struct conversation *conversation, const struct search *search)
{
    const struct call_facts *facts = search->facts;
    if (differ(conversation->caller, facts->caller) || other_callee(conversation, facts) ||
        conversation->speech.bursts)
        return facts->role == CALL_FOUND;
    if (facts->role == CALL_ASKED && !search->member->states_caller)
        return search->same_identity && !conversation->originator;
    for (unsigned place = 0; place < conversation->members->len; place++) {
        const struct member *other = conversation->members->pdata[place];
        if (other->role == CALL_INVITED && other->joined.frame && facts->role == CALL_INVITED &&
            !search->same_identity)
            return false;
    }
    return true;
}

static bool contradicts(const struct conversation *conversation, const struct call_facts *facts)
{
    if (differ(conversation->group, facts->group))
        return true;
    return conversation->type && facts->type &&
           is_private(conversation->type, conversation->group) != is_private(facts->type, facts->group);
}

/* The first to be invited may refuse before the next is asked. */
static bool is_still_inviting(const struct conversation *conversation, mcptt_time now)
{
    return !conversation->originator && !conversation->last_end.frame &&
           !is_private(conversation->type, conversation->group) &&
           now - conversation->start.time < INVITING_ALL;
}

/* Only legs that never answered are left. */
static bool is_deserted(const struct conversation *conversation)
{
    if (conversation->joined_present)
        return false;
    return conversation->originator ? member_has_left(conversation->originator)
                                    : conversation->last_end.frame;
}

/* Some legs are open, but the capture may lack their end. A chat lasts as long as it has a member. */
static bool seems_over(const struct conversation *conversation, mcptt_time now)
{
    const struct member *originator = conversation->originator;
    if (!g_strcmp0(conversation->type, "chat"))
        return false;
    if (now - conversation->last.time > IDLE_FLOOR)
        return true;
    if (conversation->released) /* a server may also drop a few members from a call that goes on */
        return conversation->released >= conversation->joined_present ||
               now - conversation->releasing.time < INVITING_ALL;
    bool used = conversation->arbitration.seen || conversation->speech.bursts;
    return !used && originator && member_has_left(originator) && originator->outcome != MCPTT_COMPLETED;
}

static bool admits(const void *thing, const void *context)
{
    const struct conversation *conversation = thing;
    const struct search *search = context;
    mcptt_time now = conversation->speech.observer->now;
    if (conversation == search->member->conversation || conversation->speech.direct ||
        contradicts(conversation, search->facts))
        return false;
    if (!conversation->present)
        return search->facts->role == CALL_INVITED && is_still_inviting(conversation, now);
    /* Once the call has been released, its identity may be in use for the next. */
    bool proven =
        search->same_identity && (!conversation->last_end.frame || conversation->joined_present > 1);
    if (is_deserted(conversation) || (!proven && seems_over(conversation, now)))
        return false;
    return !is_private(conversation->type, conversation->group) || admits_private(conversation, search);
}

static struct conversation *find(const struct conversations *all, enum conversation_key key, const char *uri,
                                 struct search *search)
{
    search->same_identity = key == BY_IDENTITY;
    return uri ? index_find(&all->indexes[key], sip_uri_key(mcptt_span_of(uri)), admits, search) : NULL;
}

struct conversation *tie_by_facts(const struct conversations *all, const struct member *member,
                                  const struct call_facts *facts)
{
    struct search search = {member, facts, false};
    struct conversation *found = find(all, BY_IDENTITY, facts->identity, &search);
    if (found || facts->group)
        return found ? found : find(all, BY_GROUP, facts->group, &search);
    found = find(all, BY_CALLEE, facts->callee, &search);
    if (!found && facts->role == CALL_INVITED)
        found = find(all, BY_CALLEE, facts->user, &search);
    return found ? found : find(all, BY_CALLER, facts->caller, &search);
}

struct conversation *tie_by_identity(const struct conversations *all, const struct member *member,
                                     const struct call_facts *facts)
{
    struct search search = {member, facts, false};
    struct conversation *other = find(all, BY_IDENTITY, facts->identity, &search);
    const struct conversation *own = member->conversation;
    if (!other || differ(other->group, own->group))
        return NULL;
    /* Some servers have one URI for all their calls. */
    return other->originator && own->originator && own->members->len > 1 ? NULL : other;
}

static bool is_named(const struct conversation *conversation)
{
    return conversation && (conversation->group || conversation->callee || conversation->caller);
}

/* Two that both say what call they are stay apart, whatever their packets have in common. */
static bool may_be_same(const struct conversation *conversation, const struct member *member)
{
    return conversation != member->conversation && !conversation->speech.direct &&
           !(is_named(conversation) && is_named(member->conversation));
}

struct packet_search {
    const struct member *member;
    struct packet_mark mark;
    mcptt_time now;
};

static bool had_packet(const void *thing, const void *context)
{
    const struct conversation *conversation = thing;
    const struct packet_search *search = context;
    if (!may_be_same(conversation, search->member) ||
        search->now - conversation->last_packet.at.time > IN_FLIGHT_ON_NETWORK)
        return false;
    for (unsigned i = 0; i < conversation->speech.count; i++) {
        const struct talk_burst *burst = conversation->speech.open[i];
        for (uint64_t n = 0; n < MIN(burst->packets, RECENT_PACKETS); n++)
            if (speech_same_packet(&burst->recent[n].mark, &search->mark))
                return true;
    }
    return speech_same_packet(&conversation->last_packet.mark, &search->mark);
}

struct conversation *tie_by_speech(const struct conversations *all, const struct member *member,
                                   const struct media *media)
{
    struct packet_search search = {member, speech_mark(media), media->at.time};
    struct conversation *found =
        index_find(&all->by_speech, mcptt_hash_mix(1, media->ssrc), had_packet, &search);
    /* A server that rewrites the SSRC sends on what has just come in. */
    return found || !all->spoke || !had_packet(all->spoke, &search) ? found : all->spoke;
}

struct conversation *tie_by_floor_taken(const struct conversations *all, const struct member *member,
                                        const struct mcptt_message *taken, mcptt_time now)
{
    struct conversation *conversation = all->granted;
    const struct member *holder = conversation ? arbitration_holder(&conversation->arbitration) : NULL;
    uint32_t ssrc = (uint32_t)message_number(taken, FIELD_AUDIO_SSRC, 0);
    struct mcptt_span party = message_text(taken, FIELD_GRANTED_PARTY);
    if (!holder || holder->role != CALL_FOUND || now - holder->floor.granted.time > TALKING ||
        !may_be_same(conversation, member))
        return NULL;
    bool same_talker =
        (ssrc && ssrc == all->granted_ssrc) || (party.length && span_kept(holder->user, party));
    return same_talker ? conversation : NULL;
}
