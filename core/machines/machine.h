/* The engine that runs every machine from its table, on capture time. */
#pragma once

#include "records/observer.h"

/* The most that one machine can have; a larger table does not compile. */
#define MACHINE_STATES 32  /* one bit each in a row's `from` */
#define MACHINE_EVENTS 256 /* a row's `event` is an octet */
#define MACHINE_TIMERS 16  /* one bit each in `running`, and three in a row's `actions` */

#define EXPECTATION MACHINE_TIMERS /* in place of a timer: patience with an expected event has run out */

#define IN(state) (1u << (state))
#define SAME 0xfe      /* as a next state */
#define FORBIDDEN 0xff /* as a next state: no correct actor does this here */
#define START(timer) (UINT64_C(1) << (timer))
#define STOP(timer) (START(timer) << MACHINE_TIMERS)
#define AGAIN(timer) (STOP(timer) << MACHINE_TIMERS) /* restart, and count one more send */

struct machine_row {
    unsigned from; /* IN() of each state */
    uint8_t event, to;
    uint64_t actions;
    const char *clause;
};

/* With a counter, the timer stands for all its rounds: it expires when the limit is reached, since the
 * earlier expiries show on the wire as repeats. */
struct machine_timer {
    enum mcptt_timer timer, counter;
    unsigned states; /* leaving them stops it */
    uint8_t event;
};

struct machine_type {
    const char *key, *name;
    const struct mcptt_state *states; /* the initial one first */
    unsigned state_count;
    const char *const *events; /* as the cause of a transition */
    unsigned event_count;
    const struct machine_row *rows;
    unsigned row_count;
    const struct machine_timer *timers;
    unsigned timer_count;
};

/* The length of a table. The struct is there to hold the assertion, which is no expression. */
#define LENGTH_WITHIN(table, limit)                                                                          \
    (G_N_ELEMENTS(table) + 0 * sizeof(struct {                                                               \
                               _Static_assert(G_N_ELEMENTS(table) <= (limit),                                \
                                              "more " #table " than " #limit);                               \
                               char unused;                                                                  \
                           }))

#define MACHINE_TABLES                                                                                       \
    states, LENGTH_WITHIN(states, MACHINE_STATES), events, LENGTH_WITHIN(events, MACHINE_EVENTS), rows,      \
        G_N_ELEMENTS(rows)
#define MACHINE_TIMER_TABLE timers, LENGTH_WITHIN(timers, MACHINE_TIMERS)

/* Hears of each row that fits its state and event. Only the test of rows builds the engine with it. */
#ifdef MACHINE_TRACE_ROWS
void machine_row_reached(const struct machine_type *type, const struct machine_row *row);
#else
#define machine_row_reached(type, row) ((void)0)
#endif

/* The evidence for an event. */
struct witness {
    struct moment at;
    bool seen;
    mcptt_time earliest, latest; /* apart if the time is an estimate */
};

static inline struct witness seen(struct moment at)
{
    return (struct witness){at, true, 0, 0};
}

static inline struct witness inferred(struct moment at)
{
    return (struct witness){at, false, 0, 0};
}

static inline struct witness estimated(struct moment at, mcptt_time earliest, mcptt_time latest)
{
    return (struct witness){at, false, MIN(earliest, at.time), MAX(latest, at.time)};
}

/* Some time between the two, of which the second is the evidence. */
static inline struct witness between(mcptt_time earliest, struct moment latest)
{
    return estimated((struct moment){earliest + (latest.time - earliest) / 2, latest.frame}, earliest,
                     latest.time);
}

struct timer_run {
    mcptt_time due;
    struct moment started;
    unsigned sends;
};

/* Whose a user's machine is, and what it is about. */
struct machine_subject {
    uint32_t user_number;
    const char *sip_identity, *group, *alias, *raised_by;
};

struct machine {
    const struct machine_type *type;
    struct observer *observer;
    const struct mcptt_actor *actor;
    const struct machine_subject *subject; /* NULL for a session's */
    uint32_t session;                      /* under which transitions are filed */
    uint32_t conversation;                 /* or 0 */
    bool server;
    bool blind;  /* its events come from encrypted packets, so none counts as seen */
    bool proven; /* the actor's own packet last showed the state */
    uint8_t state;
    uint16_t running; /* a bit for each timer */
    mcptt_time since, since_stamp;
    mcptt_time earliest; /* that `since` can truly be */
    mcptt_time due;      /* of the first timer or expectation */
    struct {
        const struct machine_row *row; /* NULL if nothing is expected */
        struct witness witness;
        mcptt_time due;
    } expected;
    struct timer_run *timers; /* one for each timer of the type */
};

enum fit { FITTED, IGNORED, RESYNCHRONISED, BROKE_RULE };

/* `timers` is the owner's zeroed room for the type's timers. Returns the room after them. */
struct timer_run *machine_init(struct machine *machine, const struct machine_type *type,
                               struct observer *observer, const struct mcptt_actor *actor,
                               struct timer_run *timers);
/* An event with no row in the current state is ignored if inferred. If seen, it moves the machine to where
 * the event's first row leads, since the actor's own packet outweighs our bookkeeping. */
enum fit machine_fire(struct machine *machine, unsigned event, struct witness witness);

/* Hindsight on a small scale: the event is taken as having happened, but its transition is held back until it
 * is confirmed, withdrawn, overtaken by another event, or `patience` has passed. */
void machine_expect(struct machine *machine, unsigned event, struct witness witness, mcptt_time patience);
/* The same for an event that no packet will confirm; without hindsight it fires at once. */
void machine_presume(struct machine *machine, unsigned event, struct witness witness, mcptt_time patience);
/* Fires the event on better evidence than it was expected on; does nothing if it was not expected. */
enum fit machine_confirm(struct machine *machine, unsigned event, struct witness witness);
/* Returns whether that event was still held back. */
bool machine_withdraw(struct machine *machine, unsigned event);
void machine_settle(struct machine *machine);

/* The timer, or EXPECTATION, that `machine->due` stands for. */
unsigned machine_first_timer(const struct machine *machine);
/* Fires the timer's event at the time it is due. */
void machine_expire(struct machine *machine, unsigned timer);
void machine_set_timer(struct machine *machine, unsigned timer, mcptt_time due);
void machine_stop_timer(struct machine *machine, unsigned timer);

static inline unsigned machine_state(const struct machine *machine)
{
    return machine->expected.row ? machine->expected.row->to : machine->state;
}

static inline bool machine_in(const struct machine *machine, unsigned states)
{
    return IN(machine_state(machine)) & states;
}

static inline bool machine_runs(const struct machine *machine, unsigned timer)
{
    return machine->running >> timer & 1;
}

static inline struct moment machine_expiry(const struct machine *machine, unsigned timer)
{
    return (struct moment){machine->timers[timer].due, machine->timers[timer].started.frame};
}

static inline const char *machine_state_name(const struct machine *machine)
{
    return machine->type->states[machine_state(machine)].name;
}
