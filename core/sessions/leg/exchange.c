/* Which Connect or Disconnect awaits an Acknowledge, and how many may still come. */
#include "sessions/leg/exchange.h"

static const struct series_rule rules[] = {
    [MCPC_CONNECT] = {"Connect", "TS 24.380 9.3.2.4.8", TIMER_T55, TIMER_C55},
    [MCPC_DISCONNECT] = {"Disconnect", "TS 24.380 9.3.2.5.3", TIMER_T56, TIMER_C56},
};

enum event { CONNECT, DISCONNECT, REPEAT, ACKNOWLEDGE, LAPSE, LAPSE_DECIDED, CLOSE, WRITE_OFF };
enum owed { AS_MANY, ONE_MORE, ONE_LESS, NONE };

#define ANY (~0u)
#define OF_CONNECT (IN(CONNECT_CLOSED) | IN(CONNECT_AWAITED) | IN(CONNECT_LAPSED))
#define OF_DISCONNECT (IN(DISCONNECT_AWAITED) | IN(DISCONNECT_CLOSED))

// clang-format off
static const struct row {
    unsigned from;
    enum event event;
    unsigned to;
    enum owed owed;
} rows[] = {
    {ANY,                CONNECT,       CONNECT_AWAITED,    ONE_MORE},
    {ANY,                DISCONNECT,    DISCONNECT_AWAITED, ONE_MORE},
    {OF_CONNECT,         REPEAT,        CONNECT_AWAITED,    ONE_MORE},
    {OF_DISCONNECT,      REPEAT,        DISCONNECT_AWAITED, ONE_MORE},
    {ANY,                ACKNOWLEDGE,   SAME,               ONE_LESS},
    {OF_CONNECT,         LAPSE,         CONNECT_LAPSED,     AS_MANY},
    {IN(CONNECT_LAPSED), LAPSE_DECIDED, CONNECT_AWAITED,    AS_MANY},
    {OF_CONNECT,         CLOSE,         CONNECT_CLOSED,     AS_MANY},
    {OF_DISCONNECT,      CLOSE,         DISCONNECT_CLOSED,  AS_MANY},
    {ANY,                WRITE_OFF,     SAME,               NONE},
};
// clang-format on

static void fire(struct exchange *exchange, enum event event)
{
    for (const struct row *row = rows; row < rows + G_N_ELEMENTS(rows); row++) {
        if (row->event != event || !(row->from & IN(exchange->state)))
            continue;
        if (row->to != SAME)
            exchange->state = row->to;
        exchange->owed =
            row->owed == NONE ? 0 : exchange->owed + (row->owed == ONE_MORE) - (row->owed == ONE_LESS);
        return;
    }
}

mcptt_time exchange_all_rounds(const struct exchange *exchange, enum mcpc_type type)
{
    return session_timer(&exchange->base->session, rules[type].timer) *
           session_timer(&exchange->base->session, rules[type].counter);
}

/* A repeat is encrypted anew. */
static uint64_t fingerprint(const struct mcptt_message *message)
{
    return mcptt_hash(0, message->octets, message->guessed ? MCPTT_SRTCP_HEADER : message->length);
}

bool exchange_has_content(const struct exchange *exchange, const struct mcptt_message *message)
{
    return exchange->fingerprint == fingerprint(message);
}

void exchange_ask(struct exchange *exchange, const struct packet *packet)
{
    enum mcpc_type type = packet->message->type;
    fire(exchange, type == MCPC_CONNECT ? CONNECT : DISCONNECT);
    exchange->fingerprint = fingerprint(packet->message);
    exchange->ack_required = message_number(packet->message, FIELD_ACK_REQUIRED, false);
    series_start(&exchange->series, &rules[type], &exchange->base->session, packet->at);
    if (!exchange->ack_required && session_first(&exchange->base->session, FINDING_ACK_NOT_REQUESTED))
        session_report(&exchange->base->session, finding_of(FINDING_ACK_NOT_REQUESTED, 0), packet->at,
                       "%s does not ask for an acknowledgement, although it should", rules[type].name);
}

void exchange_repeat(struct exchange *exchange, struct packet *packet)
{
    enum mcpc_type type = packet->message->type;
    exchange->disconnect_due = MCPTT_NEVER;
    fire(exchange, REPEAT);
    exchange->series.session = &exchange->base->session;
    series_repeat(&exchange->series, packet->at);
    leg_report_repeat(exchange->base, packet, rules[type].clause, exchange->series.first,
                      exchange->series.sends);
}

void exchange_acknowledge(struct exchange *exchange)
{
    fire(exchange, ACKNOWLEDGE);
}

void exchange_write_off(struct exchange *exchange)
{
    fire(exchange, WRITE_OFF);
}

void exchange_close(struct exchange *exchange, bool exhausted)
{
    series_end(&exchange->series, exhausted);
    fire(exchange, CLOSE);
}

void exchange_lapse(struct exchange *exchange, struct moment at)
{
    exchange->lapsed = at;
    fire(exchange, LAPSE);
}

void exchange_decide_lapse(struct exchange *exchange)
{
    fire(exchange, LAPSE_DECIDED);
}

mcptt_time exchange_due(const struct exchange *exchange)
{
    return exchange_has_lapsed(exchange)
               ? exchange->lapsed.time + exchange->base->session.tracker->observer.settings->hindsight
               : MCPTT_NEVER;
}
