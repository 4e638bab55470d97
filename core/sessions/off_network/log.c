#include "sessions/off_network/log.h"

#define MAX_LOOKS 4096 /* at a device's own packets, in search of one of a kind */

static bool same_speech(const struct observation *logged, const struct observation *observation)
{
    return logged && logged->what == SPEECH && logged->sender == observation->sender &&
           logged->call == observation->call;
}

static size_t size_of(const struct observation *observation)
{
    /* An array has room for up to twice its length. */
    return memory_of(sizeof *observation) +
           (observation->record ? memory_of(2 * (size_t)observation->record->len) : 0);
}

bool log_append(struct peers *peers, const struct observation *observation)
{
    struct device *sender = observation->sender;
    struct off_network_call *call = observation->call;
    peers->last_packet = observation->at.time;
    if (observation->what == SPEECH && same_speech(peers->log.last, observation) &&
        same_speech(peers->log.before_last, observation) &&
        observation->at.time - peers->log.before_last->at.time < THINNING) {
        peers->log.last->at = observation->at;
        peers->log.last->speech.packets += observation->speech.packets;
        return false;
    }
    struct observation *logged = g_new(struct observation, 1);
    *logged = *observation;
    *(peers->log.last ? &peers->log.last->next : &peers->log.first) = logged;
    peers->log.before_last = peers->log.last;
    peers->log.last = logged;
    *(sender->next_own ? &sender->last_own->next_own : &sender->next_own) = logged;
    sender->last_own = logged;
    if (is_message(logged, CALL_CONTROL, MONP_ANNOUNCEMENT) ||
        is_message(logged, CALL_CONTROL, MONP_BROADCAST)) {
        *(call->next_announcement ? &call->last_announcement->next_announcement : &call->next_announcement) =
            logged;
        call->last_announcement = logged;
    }
    peers->log.length++;
    peers->network->tracker->memory += size_of(logged);
    call->pending++;
    return true;
}

struct observation *log_take(struct peers *peers)
{
    struct observation *observation = peers->log.first;
    peers->log.first = observation->next;
    if (peers->log.before_last == observation)
        peers->log.before_last = NULL;
    if (peers->log.last == observation)
        peers->log.last = NULL;
    observation->sender->next_own = observation->next_own;
    if (observation->call->next_announcement == observation)
        observation->call->next_announcement = observation->next_announcement;
    peers->log.length--;
    peers->network->tracker->memory -= size_of(observation);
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

const struct observation *sends_soon(const struct device *device, const struct off_network_call *call,
                                     enum observed what, mcptt_time now, mcptt_time soon)
{
    const struct observation *next = device->next_own;
    for (unsigned looks = 0; next && next->at.time - now <= soon && looks < MAX_LOOKS;
         next = next->next_own, looks++)
        if (next->what == what && (!call || next->call == call))
            return next;
    return NULL;
}
