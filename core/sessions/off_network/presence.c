/* When a silent device left a group call, and when it came back. Neither sends a packet.
 *
 * A member starts TFG2, uniform from 2/3 to 4/3 of the refresh interval, at every announcement, and announces
 * itself if that runs out first. So each round in which another was slower than it could have been is
 * evidence that it was not there. A forward-backward pass over "in", "out" and "back in" weighs that against
 * how often users come and go, and the steps are placed where "out" becomes, and stops being, the likelier.
 * That is the guess; bounds.c has the bounds.
 */
#include "sessions/off_network/presence.h"

#include "sessions/off_network/bounds.h"
#include "sessions/off_network/log.h"
#include "sessions/off_network/member.h"

#define LEAST_LIKELIHOOD 0.02 /* of one step of silence: the capture may have missed an announcement */
/* Where no packet proves an absence, it is told only if a member would keep such silence more rarely than
 * this. */
#define CHANCE_BEFORE_RETURN 0.01
#define CHANCE_TO_THE_END 1e-4
#define MAX_STEPS 400

enum { IN_CALL, OUT, BACK, WHEREABOUTS };

struct silence {
    mcptt_time start, end, step;
    unsigned steps;
    bool starts_in;
    double ends[WHEREABOUTS]; /* how well each fits the device's next packet */
    const struct observation *next;
    double in[MAX_STEPS], back[MAX_STEPS]; /* likelihood of each step's silence */
};

/* The chance that TFG2 is still running so long after it was started. */
static double still_running(mcptt_time elapsed, mcptt_time refresh)
{
    return CLAMP(2 - 1.5 * (double)elapsed / (double)refresh, 0, 1);
}

static double likelihood(mcptt_time started, mcptt_time from, mcptt_time to, mcptt_time refresh)
{
    double before = still_running(from - started, refresh), after = still_running(to - started, refresh);
    return before > 0 ? MAX(after / before, LEAST_LIKELIHOOD) : LEAST_LIKELIHOOD;
}

static void weigh(struct silence *silence, const struct device *device, const struct off_network_call *call)
{
    const struct observation *announcement = call->next_announcement;
    mcptt_time round = call->announced.time, refresh = call->refresh;
    /* One who comes back starts TFG2 then, and so may do so a whole interval before its next packet. */
    mcptt_time rejoined = silence->ends[BACK] > 0 ? silence->end - refresh : 0;
    for (unsigned k = 0; k < silence->steps; k++) {
        mcptt_time from = silence->start + k * silence->step, end = MIN(from + silence->step, silence->end);
        silence->in[k] = silence->back[k] = 1;
        while (from < end) {
            mcptt_time to = announcement ? CLAMP(announcement->at.time, from, end) : end;
            silence->in[k] *= likelihood(MAX(round, device->member->joined), from, to, refresh);
            silence->back[k] *=
                likelihood(from >= rejoined ? MAX(round, rejoined) : round, from, to, refresh);
            if (announcement && announcement->at.time <= to) {
                round = announcement->at.time;
                announcement = announcement->next_announcement;
            }
            from = to;
        }
    }
}

/* False if there is too little silence to say anything. */
static bool describe(struct silence *silence, const struct device *device,
                     const struct off_network_call *call, mcptt_time now, bool starts_in)
{
    const struct observation *next = next_packet(device, MCPTT_GROUP_CALL);
    bool probes = is_message(next, CALL_CONTROL, MONP_PROBE);
    bool needs_idle = probes || is_message(next, CALL_CONTROL, MONP_ACCEPT);
    /* A call that runs beside this one takes over its members when they merge. */
    bool merges = next && next->call->session.first.time <= call->last_announced + call->refresh;
    bool returns = next && !needs_idle && (next->call == call || (starts_in && merges));
    silence->next = next;
    silence->starts_in = starts_in;
    silence->start = now;
    silence->end = next ? next->at.time : device->peers->network->tracker->observer.now;
    /* To send either of those it must have been back in S1, so TFG5 had run out. */
    if (needs_idle && silence->end - peers_timer(device->peers, TIMER_TFG5) > now)
        silence->end -= peers_timer(device->peers, TIMER_TFG5);
    if (!returns)
        silence->end = MIN(silence->end, MAX(call->last_announced, now) + 2 * call->refresh);
    silence->ends[IN_CALL] = returns || !next;
    silence->ends[OUT] = !returns;
    silence->ends[BACK] = returns;
    mcptt_time length = silence->end - now;
    if (length <= 0 || (starts_in && returns && length < call->refresh * 2 / 3))
        return false;
    silence->step = MAX(call->refresh / 10, length / MAX_STEPS + 1);
    silence->steps = (unsigned)((length + silence->step - 1) / silence->step);
    weigh(silence, device, call);
    if (returns && next->call != call)
        for (unsigned k = 0; k < silence->steps; k++)
            silence->in[k] = silence->back[k] = 1;
    return true;
}

/* The first and last step at whose end the device is more likely out than in. False if there is none. */
static bool find_absence(const struct silence *silence, unsigned *first, unsigned *last)
{
    double leave = MIN((double)silence->step / (double)MEAN_STAY, 0.5);
    double rejoin = silence->ends[BACK] > 0 ? MIN((double)silence->step / (double)MEAN_ABSENCE, 0.5) : 0;
    double out[MAX_STEPS], p[WHEREABOUTS] = {silence->starts_in, !silence->starts_in, 0};
    for (unsigned k = 0; k < silence->steps; k++) {
        p[BACK] = (p[BACK] + p[OUT] * rejoin) * silence->back[k];
        p[OUT] = p[OUT] * (1 - rejoin) + p[IN_CALL] * leave;
        p[IN_CALL] *= (1 - leave) * silence->in[k];
        out[k] = p[OUT];
    }
    double total = 0, after[WHEREABOUTS];
    for (unsigned where = 0; where < WHEREABOUTS; where++) {
        after[where] = silence->ends[where];
        total += p[where] * after[where];
    }
    bool found = false;
    for (unsigned k = silence->steps; k--;) {
        if (out[k] * after[OUT] > total / 2) {
            *last = found ? *last : k;
            *first = k;
            found = true;
        }
        after[IN_CALL] = after[IN_CALL] * (1 - leave) * silence->in[k] + after[OUT] * leave;
        after[OUT] = after[OUT] * (1 - rejoin) + after[BACK] * rejoin * silence->back[k];
        after[BACK] *= silence->back[k];
    }
    return found;
}

/* Of a member's losing every round of the silence. No prior enters it. */
static double chance_of_staying(const struct silence *silence)
{
    double chance = 1;
    for (unsigned k = 0; k < silence->steps; k++)
        chance *= silence->in[k];
    return chance;
}

/* Whether the member left at all: otherwise no bounds would hold. */
static bool has_left(const struct silence *silence, mcptt_time latest, mcptt_time horizon)
{
    if (silence->ends[BACK] > 0)
        return chance_of_staying(silence) < CHANCE_BEFORE_RETURN;
    return latest <= horizon || chance_of_staying(silence) < CHANCE_TO_THE_END;
}

bool presence_plausible(const struct device *device, const struct off_network_call *call, mcptt_time now)
{
    struct silence silence;
    unsigned first, last;
    return !describe(&silence, device, call, now, true) || !find_absence(&silence, &first, &last);
}

static void set_step(struct device *device, struct off_network_call *call, unsigned kind,
                     struct witness witness)
{
    device->member->step = (struct silent_step){kind, witness.at.time, witness, call};
}

/* With nothing ahead to go by, a member is taken to have left once its announcement is overdue. */
static void predict_without_hindsight(struct device *device, struct off_network_call *call, mcptt_time now)
{
    mcptt_time start =
        MAX(MAX(call->announced.time, device->member->last_proof.time), device->member->joined);
    mcptt_time overdue = start + call->refresh * 4 / 3;
    set_step(device, call, STEP_LEAVE,
             not_before(device->member->earliest_leave,
                        between(start, (struct moment){overdue, call->announced.frame})));
    device->member->step.witness.at.frame =
        call->announced.frame ? call->announced.frame : device->member->last_proof.frame;
    device->member->step.due = MAX(overdue + call->refresh / 10, now + 1);
}

void presence_predict(struct device *device, struct off_network_call *call, mcptt_time now)
{
    const struct observer *observer = &device->peers->network->tracker->observer;
    bool member = device_in(device, CALL_MACHINE, IN(S3));
    struct silence silence;
    unsigned first = 0, last = 0;
    device->member->step = (struct silent_step){.due = MCPTT_NEVER};
    if (observer->settings->hindsight < 2 * call->refresh) {
        if (member)
            predict_without_hindsight(device, call, now);
        return;
    }
    bool absent = describe(&silence, device, call, now, member) && find_absence(&silence, &first, &last);
    const struct observation *next = silence.next;
    mcptt_time latest = absent && member ? bounds_latest_leave(device, call) : 0;
    if (!member) {
        if (silence.ends[BACK] > 0) {
            mcptt_time time = absent ? MIN(now + (last + 1) * silence.step, next->at.time - 1) : now;
            set_step(device, call, STEP_JOIN,
                     estimated((struct moment){time, next->at.frame}, device->member->earliest_leave,
                               next->at.time));
        }
    } else if (absent && has_left(&silence, latest, observer->now)) {
        mcptt_time time = MIN(now + first * silence.step + silence.step / 2, silence.end - 1);
        set_step(device, call, STEP_LEAVE,
                 estimated((struct moment){time, device->member->last_proof.frame},
                           device->member->earliest_leave, latest));
    } else if (!next) {
        /* Look again when more of the capture is known. */
        mcptt_time again = MAX(now + call->refresh, observer->now - observer->settings->hindsight / 2);
        set_step(device, call, STEP_LOOK_AGAIN, inferred((struct moment){again, 0}));
    }
}
