/* A party is the devices that hear one another's messages: a group, or the two ends of private calls.
 *
 * Analysis has two stages. Intake files each packet under its call at once and logs it as an observation.
 * Replay runs the devices' machines over that log, `hindsight` behind the capture, so it can look ahead: what
 * a device sends next shows what it did in silence. With no hindsight the same code looks ahead at nothing.
 */
#pragma once

#include "machines/off_network.h"
#include "media/burst.h"
#include "sessions/off_network/off_network.h"
#include "track/series.h"

#define KEY_SIZE 1100
#define MAX_DEVICES 1000        /* in one party */
#define MAX_CALLS 256           /* open in one party */
#define MAX_OBSERVATIONS 100000 /* awaiting replay in one party */

struct off_network {
    struct tracker *tracker;
    GHashTable *parties;   /* by key */
    GHashTable *hosts;     /* by address */
    GHashTable *announced; /* the latest group call with each call identifier */
};

/* An address and the user bound to it, shared by all the parties that it is in. */
struct host {
    struct mcptt_actor actor;
    char *user;
    unsigned references;
};

enum observed { CALL_CONTROL, FLOOR_CONTROL, SPEECH };

struct observation {
    struct observation *next, *next_own, *next_announcement;
    struct moment at;
    struct device *sender;
    struct device *target; /* whom a floor message is for, if known */
    struct call *call;
    enum observed what;
    uint8_t type, call_type; /* of the message; the call type may come from a floor indicator */
    bool confirm, probe_response, manual, nist;
    bool has_queue;      /* a Floor Granted that hands on a queue */
    int64_t last_change; /* in milliseconds, on the sender's clock */
    const char *label;   /* of a reason or cause */
    uint32_t packets;    /* of speech, which is thinned out */
    uint16_t src_port;
    struct mcptt_endpoint dst;
    GByteArray *record; /* of a probe, packed until replay knows which call it leads to */
};

enum stored_value {
    STORED_ID,
    STORED_GROUP,
    STORED_ORIGINATOR,
    STORED_START,
    STORED_REFRESH,
    STORED_SDP,
    STORED_COUNT
};

/* What the members of a group call have stored from its announcements. */
struct stored {
    mcptt_frame frame;   /* of the first; 0 if there was none */
    mcptt_time renewed;  /* by the latest */
    struct moment asked; /* by the latest with confirm mode */
    struct mcptt_address destination;
    const struct host *originator; /* if it was seen to start the call */
    uint64_t values[STORED_COUNT];
    unsigned reported, types; /* bits: values found altered; call types that the call has had */
    struct type_change {
        mcptt_frame frame;
        int64_t time;
        uint64_t user;
        const struct host *host; /* that first told of it */
        uint8_t type;
        unsigned types; /* bits: all that came with this time and user */
    } change;
};

struct call_priority {
    enum mcptt_priority current;
    mcptt_time since;
    int64_t last_change;
    bool stated;      /* by call control */
    bool established; /* of a private call */
};

struct call {
    struct session session;
    struct party *party;
    GPtrArray *hosts; /* that took part */
    bool has_id;
    uint16_t id;
    char *originator, *callee;
    struct host *first_host;

    /* As intake knows it, which is the future to replay. */
    mcptt_time linger; /* after its last packet, until it is closed */
    mcptt_time refresh, last_announced;
    mcptt_time began; /* at the earliest, which may be before the capture did */
    int64_t start_time;
    struct stored stored;
    struct call_priority priority;
    struct observation *next_announcement, *last_announcement;
    unsigned pending;        /* observations */
    struct moment described; /* by its first SDP */
    bool released;

    /* As replay knows it. */
    struct moment announced, overdue, asked, cancelled;
    uint8_t type, highest_type;
    int64_t last_change;
    mcptt_time changed; /* when the type last changed, on our clock */
    struct device *talker, *last_speaker;
    struct moment overlap; /* since when two have been speaking */
    bool overlap_reported, established, acknowledged, manual, rang, upgrading;
    uint32_t merged_into, rival;
    unsigned announced_beside_rival;
    struct moment beside_rival;
};

enum answer_mode { ANSWER_UNKNOWN, ANSWER_AUTOMATIC, ANSWER_MANUAL };

enum device_machine {
    CALL_MACHINE,
    TYPE_MACHINE,
    BROADCAST_MACHINE,
    ALERT_MACHINE,
    FLOOR_MACHINE,
    MACHINE_COUNT
};

enum device_series { CALL_SERIES, END_SERIES, BROADCAST_SERIES, ALERT_SERIES, FLOOR_SERIES, SERIES_COUNT };

/* A step that a device will take without a packet to show it. */
struct plan {
    enum { NO_PLAN, PLAN_TO_LEAVE, PLAN_TO_JOIN, PLAN_AGAIN } step;
    mcptt_time due;
    struct witness witness;
    struct call *call; /* to join */
};

struct device {
    struct party *party;
    struct host *host;
    /* In a group: group call and its type. In a pair: private call and its type. */
    struct machine machines[MACHINE_COUNT];
    struct call *calls[MACHINE_COUNT]; /* that each machine last had to do with */
    struct series series[SERIES_COUNT];
    struct observation *next_own, *last_own; /* its packets that await replay */
    bool has_spoken;                         /* in what has been replayed */
    enum answer_mode answer_mode;
    struct moment last_proof; /* of being in its group call */
    mcptt_time joined;
    mcptt_time earliest_leave; /* of the call that it is in, or was in last */
    int64_t ended_change;      /* the change time in its last EMERGENCY or IMMINENT PERIL END */
    struct plan plan;
    struct burst burst;
    struct moment requested, floor_released;
    bool hands_on_queue;

    /* As intake knows it. */
    uint32_t ssrc;
    uint16_t sequence; /* of its last speech packet */
    mcptt_time spoke, probed;
    uint32_t altered_type_in; /* the session in which that was last reported */
    struct last_sent {
        uint64_t fingerprint;
        mcptt_time time;
        mcptt_frame first;
    } last_sent[2]; /* floor control; call control */

    struct timer_run timers[]; /* of all its machines */
};

struct party {
    struct off_network *network;
    char *key, *group;
    bool pair;
    bool has_media;
    bool video; /* an MCVideo group or pair, which has no floor */
    bool blind; /* its floor control is encrypted */
    struct wakeup wakeup;
    GPtrArray *devices, *calls;
    struct observation *first, *before_last, *last;
    unsigned pending;
    mcptt_time last_packet;
    struct device *last_requester; /* at intake */
    mcptt_time last_request;
};

extern const struct session_type off_network_type;

/* ---- party.c ---- */

struct party *party_get(struct off_network *network, const char *key, bool pair);
void party_free(struct party *party);
/* NULL if the party is full. */
struct device *party_device(struct party *party, const struct mcptt_address *address);
void device_bind(struct device *device, struct mcptt_span user);
/* Fires an event and files its transition under the call. */
enum fit device_fire(struct device *device, enum device_machine machine, unsigned event, struct call *call,
                     struct witness witness);
/* Fires the event of the observation's sender, and reports it if its state forbids it. */
void device_sends(const struct observation *observation, enum device_machine machine, unsigned event);
/* Starts the sender's series, or adds to it if `again`. */
void device_series(const struct observation *observation, enum device_series series,
                   const struct series_rule *rule, bool again);
/* The user, or else the address. */
struct mcptt_long_text device_name(const struct device *device);
const char *observation_name(const struct observation *observation);

/* NULL if there is no room. */
struct call *call_open(struct party *party, enum mcptt_session_kind kind, struct moment at);
void call_enlist(struct call *call, struct host *host);
void call_close(struct call *call, bool capture_ended);

/* Two loops in one, so `break` does not leave it. */
#define EACH_DEVICE(name, party)                                                                             \
    for (unsigned each_ = 0; each_ < (party)->devices->len; each_++)                                         \
        for (struct device * (name) = (party)->devices->pdata[each_]; (name); (name) = NULL)

static inline bool device_in(const struct device *device, enum device_machine machine, unsigned states)
{
    return machine_in(&device->machines[machine], states);
}

static inline int64_t party_timer(const struct party *party, enum mcptt_timer timer)
{
    return observer_timer(&party->network->tracker->observer, timer);
}

static inline bool is_message(const struct observation *observation, enum observed what, unsigned type)
{
    return observation && observation->what == what && observation->type == type;
}

/* ---- stored.c and priority.c, at intake ---- */

/* Whether an announcement with another identifier or originator is still one of this call. */
bool stored_resembles(const struct call *call, const struct packet *announcement);
/* The call that a message belongs to in all but its group ID, or NULL. */
struct call *stored_call_of_other_group(const struct off_network *network, const struct packet *packet);
/* Stores a call's first announcement, and reports the later messages that depart from it. */
void stored_check(const struct observation *observation, const struct packet *packet, bool after_probing);
void stored_forget(struct call *call);

enum mcptt_priority priority_of(unsigned call_type);
/* Applies the message to its call, and returns the call's priority. */
enum mcptt_priority priority_after(const struct observation *message);

/* ---- bounds.c ---- */

/* From the call's first announcement in the capture. */
mcptt_time bounds_call_began(const struct call *call, struct moment announced, bool originates);
mcptt_time bounds_earliest_join(const struct device *device, const struct call *call);
/* Later than the observer's clock if no packet so far shows that the member leaves. */
mcptt_time bounds_latest_leave(const struct device *device, const struct call *call);

/* The same guess, with an earlier bound. */
static inline struct witness not_before(mcptt_time earliest, struct witness witness)
{
    return estimated(witness.at, earliest, witness.latest);
}

/* ---- log.c and replay.c ---- */

struct observation observe(struct device *sender, struct call *call, enum observed what,
                           const struct packet *packet);
void mark_repeat(struct device *sender, struct packet *packet);
/* Copies the observation to the end of the log. */
void replay_log(struct party *party, const struct observation *observation);
/* Takes the first observation off the log; free it with g_free(). */
struct observation *replay_next(struct party *party);
/* Replays what has just been logged, or asks to be woken for it. */
void replay_logged(struct party *party);
void replay_wake(void *party, bool last);
/* The device's next packet in a session of that kind, or NULL. */
const struct observation *next_packet(const struct device *device, enum mcptt_session_kind kind);
/* The device's next packet of that sort in the call, if it comes within `soon` of `now`. */
const struct observation *sends_soon(const struct device *device, const struct call *call, enum observed what,
                                     mcptt_time now, mcptt_time soon);

/* ---- One file for each family of machines ---- */

void group_message(const struct observation *observation);
/* The sender's floor message or speech shows that it is in the group call. */
void group_takes_part(const struct observation *observation);
void group_expire(struct device *device, unsigned timer);
/* The member turns out, at `now`, to have left. */
void group_leave_at_once(struct device *device, struct witness witness, mcptt_time now);
void group_follow_plan(struct device *device);
void group_join(struct device *device, struct call *call, unsigned event, struct witness witness);
void group_conclude(struct call *call, bool capture_ended);
/* presence.c: plans when a member of the call leaves, or when one who is out of it joins. */
void presence_plan(struct device *device, struct call *call, mcptt_time now);
/* Whether the device's silence from now until its next packet fits its being in the call throughout. */
bool presence_plausible(const struct device *device, const struct call *call, mcptt_time now);

void call_type_start(struct device *device, struct call *call, struct witness witness);
void call_type_note(const struct observation *announcement);
void call_type_announced(const struct observation *announcement);
void call_type_heard(struct device *device, const struct observation *announcement);
void call_type_end(const struct observation *observation);
void call_type_expire(struct device *device, unsigned timer);

void broadcast_message(const struct observation *observation);
void broadcast_expire(struct device *device, unsigned timer);

void private_message(const struct observation *observation);
void private_takes_part(const struct observation *observation);
void private_expire(struct device *device, unsigned timer);
void private_type_expire(struct device *device, unsigned timer);

void alert_message(const struct observation *observation);
void alert_conclude(struct call *call);

/* Starts the device's floor machine as a listener in the call; an originator's own Granted starts its own. */
void floor_join(struct device *device, struct call *call, struct witness witness);
void floor_leave(struct device *device, const struct call *call, struct witness witness);
void floor_observe(const struct observation *observation);
void floor_time_out(struct device *device, unsigned timer);
void floor_end_speech(struct device *device);
