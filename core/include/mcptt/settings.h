/* What the user can set. Parsers return NULL, or a message to g_free(). */
#pragma once

#include "mcptt/keys.h"

enum mcptt_timer {
    TIMER_NONE,
#define TIMER(name, milliseconds, purpose) TIMER_##name,
#define COUNTER(name, limit, purpose) TIMER_##name,
#include "mcptt/timers.def"
#undef TIMER
#undef COUNTER
    MCPTT_TIMER_COUNT
};

struct mcptt_timer_type {
    const char *name, *purpose;
    int64_t standard; /* an mcptt_time, or a counter's limit */
    bool counter;
};

extern const struct mcptt_timer_type mcptt_timers[MCPTT_TIMER_COUNT];

#define MCPTT_HINDSIGHT (300 * MCPTT_SECOND)
#define MCPTT_MAX_SESSIONS 250000
#define MCPTT_MAX_DEVICES 250000
#define MCPTT_MAX_CONVERSATIONS 20000
#define MCPTT_MAX_MEMBERS 100000
#define MCPTT_MAX_COPIES (1u << 18)
/* With these and what a front end keeps, a run fits in 1 GiB. */
#define MCPTT_MAX_MEMORY ((size_t)832 << 20)
#define MCPTT_MAX_HELD ((size_t)32 << 20)

struct mcptt_settings {
    int64_t timers[MCPTT_TIMER_COUNT];
    bool given[MCPTT_TIMER_COUNT]; /* set by the user, so a deviation is a fault and not a surprise */
    enum mcptt_dialect dialect;
    uint8_t monp_ports[65536 / 8];
    struct mcptt_keys *keys; /* NULL, or owned by the caller */
    mcptt_time hindsight;    /* how long the past stays open to revision; 0 hands on everything at once */
    unsigned max_sessions;   /* live at once */
    unsigned max_conversations, max_members; /* the same */
    unsigned max_copies;  /* messages kept to tell a second capture of them; a power of two */
    size_t max_memory;    /* octets, of all that is live */
    size_t max_held;      /* octets, of all records that wait for what a later packet may show */
    unsigned max_devices; /* of all users */
};

void mcptt_settings_init(struct mcptt_settings *settings);
char *mcptt_settings_timer(struct mcptt_settings *settings, const char *name, const char *value);
char *mcptt_settings_dialect(struct mcptt_settings *settings, const char *name);

static inline void mcptt_settings_add_monp_port(struct mcptt_settings *settings, uint16_t port)
{
    settings->monp_ports[port / 8] |= (uint8_t)(1u << port % 8);
}

static inline bool mcptt_settings_is_monp_port(const struct mcptt_settings *settings, uint16_t port)
{
    return settings->monp_ports[port / 8] >> port % 8 & 1;
}

/* "150ms", "4s", "1.5 min". A bare number is refused, as its unit would be a guess. */
bool mcptt_duration_parse(const char *text, mcptt_time *duration);
/* The text of a typed file as UTF-8 with LF line ends, whatever its byte-order mark. NULL if it is not text.
 */
char *mcptt_typed_text(const char *octets, size_t length);
