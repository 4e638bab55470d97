/* Connect, Disconnect and their Acknowledges. An Acknowledge does not say what it answers: only order and
 * state do. This machine is the observer's own, so it has no clauses and gives no records. */
#pragma once

#include "sessions/leg/base.h"
#include "track/series.h"

/* Which of the two was sent last, and whether its Acknowledge is awaited. */
enum exchange_state {
    CONNECT_CLOSED,
    CONNECT_AWAITED,
    CONNECT_LAPSED,
    DISCONNECT_AWAITED,
    DISCONNECT_CLOSED
};

struct exchange {
    struct leg_base *base;
    /* Only exchange.c writes these five. */
    enum exchange_state state;
    unsigned owed; /* Acknowledges that earlier sends may still earn */
    struct moment lapsed;
    uint64_t fingerprint;
    bool ack_required;

    bool has_refusal_cause;
    unsigned refusal_cause;
    struct series series;
    char *identity; /* of the last Connect, with its type */
    unsigned session_type;
    struct moment connect, refusal, answer;
    mcptt_time disconnect_due; /* after a refusal */
};

mcptt_time exchange_all_rounds(const struct exchange *exchange, enum mcpc_type type);
/* Whether it reads as the last Connect or Disconnect did. */
bool exchange_has_content(const struct exchange *exchange, const struct mcptt_message *message);
/* A Connect or Disconnect that is no repeat. */
void exchange_ask(struct exchange *exchange, const struct packet *packet);
void exchange_repeat(struct exchange *exchange, struct packet *packet);
/* One that is owed has come. */
void exchange_acknowledge(struct exchange *exchange);
/* Those that are owed will not come. */
void exchange_write_off(struct exchange *exchange);
/* No Acknowledge is awaited any more. `exhausted`: the server has sent all its repeats. */
void exchange_close(struct exchange *exchange, bool exhausted);
/* T55 has run out for the last time, unless the call turns out to go on. */
void exchange_lapse(struct exchange *exchange, struct moment at);
void exchange_decide_lapse(struct exchange *exchange);
/* When a lapse counts as giving up. */
mcptt_time exchange_due(const struct exchange *exchange);

static inline enum mcpc_type exchange_asked(const struct exchange *exchange)
{
    return exchange->state >= DISCONNECT_AWAITED ? MCPC_DISCONNECT : MCPC_CONNECT;
}

static inline bool exchange_awaits(const struct exchange *exchange)
{
    return exchange->state != CONNECT_CLOSED && exchange->state != DISCONNECT_CLOSED;
}

static inline bool exchange_has_lapsed(const struct exchange *exchange)
{
    return exchange->state == CONNECT_LAPSED;
}
