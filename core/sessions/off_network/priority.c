/* A call's priority as each message leaves it. It is kept on arrival, because a message's record is handed on
 * before replay runs the devices' call type machines. */
#include "sessions/off_network/priority.h"

static void set(struct off_network_call *call, enum mcptt_priority priority, mcptt_time now)
{
    if (priority != call->priority->current)
        call->priority->since = now;
    call->priority->current = priority;
    call->session.priority = MAX(call->session.priority, priority);
}

/* No message marks a lapse (TS 24.379 10.2.3.4, 11.2.3.4). */
static void lapse(struct off_network_call *call, mcptt_time now)
{
    enum mcptt_timer timer = call->peers->pair                            ? TIMER_TFP8
                             : call->priority->current == MCPTT_EMERGENCY ? TIMER_TFG13
                                                                          : TIMER_TFG14;
    if (now - call->priority->since > peers_timer(call->peers, timer))
        set(call, MCPTT_NORMAL, now);
}

static void follow_group(struct off_network_call *call, const struct observation *message)
{
    struct call_priority *priority = call->priority;
    enum mcptt_priority stated = priority_of(message->call_type);
    mcptt_time now = message->at.time;
    if (message->type == MONP_ANNOUNCEMENT) {
        /* One who missed a change announces an older one. Change times may be whole seconds. */
        if (!priority->stated || message->last_change > priority->last_change ||
            (message->last_change == priority->last_change && stated > priority->current))
            set(call, stated, now);
    } else if (message->type == MONP_EMERGENCY_END || message->type == MONP_IMMINENT_PERIL_END) {
        enum mcptt_priority ended =
            message->type == MONP_EMERGENCY_END ? MCPTT_EMERGENCY : MCPTT_IMMINENT_PERIL;
        call->session.priority = MAX(call->session.priority, ended);
        if (priority->current == ended && message->last_change >= priority->last_change)
            set(call, MCPTT_NORMAL, now);
    } else {
        if (message->type == MONP_ACCEPT && !priority->stated)
            set(call, MAX(stated, priority->current), now);
        return;
    }
    priority->stated = true;
    priority->last_change = MAX(priority->last_change, message->last_change);
}

static void follow_private(struct off_network_call *call, const struct observation *message)
{
    struct call_priority *priority = call->priority;
    if (message->type == MONP_PRIVATE_SETUP) {
        set(call, priority_of(message->call_type), message->at.time);
        priority->stated = true;
    } else if (message->type == MONP_PRIVATE_ACCEPT_ACK) {
        priority->established = true;
    } else if (message->type == MONP_PRIVATE_CANCEL || message->type == MONP_PRIVATE_CANCEL_ACK) {
        call->session.priority = MCPTT_EMERGENCY;
        set(call, MCPTT_NORMAL, message->at.time);
    } else if (message->type == MONP_PRIVATE_REJECT && priority->established) {
        set(call, MCPTT_NORMAL, message->at.time); /* it refuses an upgrade, not the call */
    }
}

/* The Floor Indicator counts where call control has not spoken, and in the Floor Granted that goes with an
 * announcement: NIST's first one says basic whatever the call is. */
static void follow_floor(struct off_network_call *call, const struct observation *message)
{
    bool opens = message->type == FLOOR_GRANTED && message->target == message->sender &&
                 message->at.time - call->last_announced <= MCPTT_MILLISECOND;
    if (message->call_type && (!call->priority->stated || opens))
        set(call, priority_of(message->call_type), message->at.time);
}

enum mcptt_priority priority_after(const struct observation *message)
{
    struct off_network_call *call = message->call;
    if (!priority_of(message->call_type))
        lapse(call, message->at.time);
    if (message->what == FLOOR_CONTROL)
        follow_floor(call, message);
    else if (call->session.kind == MCPTT_GROUP_CALL)
        follow_group(call, message);
    else if (call->session.kind == MCPTT_PRIVATE_CALL)
        follow_private(call, message);
    return call->priority->current;
}
