/* A host as one of a group or pair, and what all its machines do alike. */
#pragma once

#include "machines/off_network.h"
#include "machines/set.h"
#include "sessions/off_network/call.h"
#include "sessions/off_network/observation.h"
#include "track/series.h"

enum answer_mode { ANSWER_UNKNOWN, ANSWER_AUTOMATIC, ANSWER_MANUAL };

enum device_series { CALL_SERIES, END_SERIES, BROADCAST_SERIES, ALERT_SERIES, FLOOR_SERIES, SERIES_COUNT };

struct device {
    struct peers *peers;
    struct host *host;
    /* In a group: group call and its type. In a pair: private call and its type. */
    struct machine_set set;
    struct off_network_call *calls[MACHINE_COUNT]; /* that each machine last had to do with */
    struct series series[SERIES_COUNT];
    struct observation *next_own, *last_own; /* its packets in the log */
    bool has_spoken;                         /* in what has been replayed */
    enum answer_mode answer_mode;

    /* Each is open only to the files that include its part's header. */
    struct device_stored *stored;
    struct device_floor *floor;
    struct device_type_change *type_change;
    struct group_member *member;
    struct device_arrival *arrival;
};

/* Two loops in one, so `break` does not leave it. */
#define EACH_DEVICE(name, peers)                                                                             \
    for (unsigned each_ = 0; each_ < (peers)->devices->len; each_++)                                         \
        for (struct device * (name) = (peers)->devices->pdata[each_]; (name); (name) = NULL)

/* Fires an event and files its transition under the call. */
enum fit device_fire(struct device *device, enum device_machine machine, unsigned event,
                     struct off_network_call *call, struct witness witness);
/* Fires the event of the observation's sender, and reports it if its state forbids it. */
void device_sends(const struct observation *observation, enum device_machine machine, unsigned event);
/* Starts the sender's series, or adds to it if `again`. */
void device_series(const struct observation *observation, enum device_series series,
                   const struct series_rule *rule, bool again);
/* The user, or else the address. */
struct mcptt_long_text device_name(const struct device *device);

static inline struct machine *machine_of(const struct device *device, enum device_machine which)
{
    return &device->set.machines[which];
}

static inline bool device_in(const struct device *device, enum device_machine machine, unsigned states)
{
    return machine_in(machine_of(device, machine), states);
}

/* The same guess, with an earlier bound. */
static inline struct witness not_before(mcptt_time earliest, struct witness witness)
{
    return estimated(witness.at, earliest, witness.latest);
}
