/* A party's log of observations, and looking ahead in it. */
#include "sessions/off_network/party.h"

#define MAX_LOOKS 4096 /* at a device's own packets, in search of one of a kind */

struct observation observe(struct device *sender, struct call *call, enum observed what,
                           const struct packet *packet)
{
    return (struct observation){.at = packet->at,
                                .sender = sender,
                                .call = call,
                                .what = what,
                                .type = (uint8_t)packet->message->type,
                                .nist = packet->message->dialect == MCPTT_DIALECT_NIST};
}

/* A message like the sender's last, soon after it, is shown as a repeat of the first. */
void mark_repeat(struct device *sender, struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    uint64_t fingerprint = mcptt_hash(0, message->octets, message->length);
    struct last_sent *last = &sender->last_sent[message->protocol == MCPTT_MONP];
    bool periodic = message->protocol == MCPTT_MONP && message->type != MONP_PROBE;
    if (last->fingerprint == fingerprint &&
        packet->at.time - last->time < (periodic ? SLOW_REPEAT : QUICK_REPEAT))
        packet->repeat_of = last->first;
    else
        last->first = packet->at.frame;
    last->fingerprint = fingerprint;
    last->time = packet->at.time;
}

static bool same_speech(const struct observation *logged, const struct observation *observation)
{
    return logged && logged->what == SPEECH && logged->sender == observation->sender &&
           logged->call == observation->call;
}

void replay_log(struct party *party, const struct observation *observation)
{
    struct device *sender = observation->sender;
    struct call *call = observation->call;
    party->last_packet = observation->at.time;
    if (observation->what == SPEECH && same_speech(party->last, observation) &&
        same_speech(party->before_last, observation) &&
        observation->at.time - party->before_last->at.time < THINNING) {
        party->last->at = observation->at;
        party->last->packets++;
        return;
    }
    struct observation *logged = g_new(struct observation, 1);
    *logged = *observation;
    *(party->last ? &party->last->next : &party->first) = logged;
    party->before_last = party->last;
    party->last = logged;
    *(sender->next_own ? &sender->last_own->next_own : &sender->next_own) = logged;
    sender->last_own = logged;
    if (is_message(logged, CALL_CONTROL, MONP_ANNOUNCEMENT) ||
        is_message(logged, CALL_CONTROL, MONP_BROADCAST)) {
        *(call->next_announcement ? &call->last_announcement->next_announcement : &call->next_announcement) =
            logged;
        call->last_announcement = logged;
    }
    party->pending++;
    call->pending++;
    replay_logged(party);
}

struct observation *replay_next(struct party *party)
{
    struct observation *observation = party->first;
    party->first = observation->next;
    if (party->before_last == observation)
        party->before_last = NULL;
    if (party->last == observation)
        party->last = NULL;
    observation->sender->next_own = observation->next_own;
    if (observation->call->next_announcement == observation)
        observation->call->next_announcement = observation->next_announcement;
    party->pending--;
    observation->call->pending--;
    return observation;
}

const struct observation *next_packet(const struct device *device, enum mcptt_session_kind kind)
{
    const struct observation *next = device->next_own;
    for (unsigned looks = 0; next && next->call->session.kind != kind; next = next->next_own)
        if (++looks == MAX_LOOKS)
            return NULL;
    return next;
}

const struct observation *sends_soon(const struct device *device, const struct call *call, enum observed what,
                                     mcptt_time now, mcptt_time soon)
{
    const struct observation *next = device->next_own;
    for (unsigned looks = 0; next && next->at.time - now <= soon && looks < MAX_LOOKS;
         next = next->next_own, looks++)
        if (next->what == what && (!call || next->call == call))
            return next;
    return NULL;
}
