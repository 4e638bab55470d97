/* The clock that analysis runs on, and the way out for records. */
#pragma once

#include "base/memory.h"
#include "base/tolerances.h"
#include "mcptt.h"

#define OBSERVER_MAX_HELD (64 * 1024) /* of one session */

/* A time on the observer's clock, and the frame that has to do with it. */
struct moment {
    mcptt_time time;
    mcptt_frame frame;
};

struct observer {
    const struct mcptt_settings *settings;
    unsigned kinds;
    mcptt_sink *sink;
    void *context;
    mcptt_time now;   /* never steps back */
    mcptt_time began; /* at the first frame */
    mcptt_time stamp; /* of the latest frame, as captured */
    mcptt_time skew;  /* now - stamp, once the capture's clock has stepped back */
    GArray *steps;    /* of struct clock_step */
    GHashTable *held; /* packed records, by session */
    size_t held_size;
    uint64_t unheld; /* sessions whose records went on early, for want of room */
    struct {
        mcptt_frame frame;   /* of the message in hand, or 0 */
        mcptt_frame out;     /* of the last message handed on since, or 0 */
        GByteArray *effects; /* packed records that wait for their message */
    } message;
};

void observer_init(struct observer *observer, const struct mcptt_settings *settings, unsigned kinds,
                   mcptt_sink *sink, void *context);
void observer_clear(struct observer *observer);
/* Follows a timestamp that is not simply the next. Returns whether the capture's clock stepped back. */
bool observer_set_clock(struct observer *observer, mcptt_time stamp);
/* What the capture's clock read at that time. */
mcptt_time observer_stamp(const struct observer *observer, mcptt_time time);
/* Fills in where and when, and hands the record on. */
void observer_emit(struct observer *observer, struct mcptt_record *record, uint32_t session,
                   struct moment at);

/* A session knows what to say of a message only once it has acted on it. Between these two calls, what it
 * emits waits until the message has gone out, unless it tells of an earlier time. */
void observer_begin_message(struct observer *observer, mcptt_frame frame);
void observer_end_message(struct observer *observer);

/* In place of a session's number below: the records of that user. */
#define OBSERVER_USER(number) ((number) | 1u << 31)

/* Holds back the session's records until they are released or fill OBSERVER_MAX_HELD octets. Its links go on
 * at once, but not those of a user, whose number may change. */
void observer_hold(struct observer *observer, uint32_t session);
typedef void record_amender(struct mcptt_record *record, void *context);
/* `amend` may be NULL. */
void observer_release(struct observer *observer, uint32_t session, record_amender *amend, void *context);

static inline bool observer_wants(const struct observer *observer, enum mcptt_record_kind kind)
{
    return observer->kinds & MCPTT_KIND(kind);
}

static inline int64_t observer_timer(const struct observer *observer, enum mcptt_timer timer)
{
    return observer->settings->timers[timer];
}
