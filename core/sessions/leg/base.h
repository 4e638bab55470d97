/* The few things that every part of a leg needs. */
#pragma once

#include "machines/set.h"
#include "track/session.h"

enum side { CLIENT, SERVER };

static inline enum side other_side(enum side side)
{
    return side == CLIENT ? SERVER : CLIENT;
}

static inline const char *side_name(enum side side)
{
    return side == CLIENT ? "client" : "server";
}

static inline enum mcptt_direction direction_from(enum side side)
{
    return side == CLIENT ? MCPTT_TO_SERVER : MCPTT_TO_CLIENT;
}

/* While it is DIALOG_RELEASING, a BYE may yet be challenged. */
enum dialog_phase { DIALOG_UNSEEN, DIALOG_EARLY, DIALOG_ESTABLISHED, DIALOG_RELEASING, DIALOG_ENDED };

struct leg_base {
    struct session session;
    enum dialog_phase phase;
    char *user;
    struct mcptt_actor actors[2];
    struct machine_set machines; /* by enum leg_machine */
};

void leg_set_user(struct leg_base *base, struct mcptt_span user);
/* Says that a message came again, as a finding and on its record. */
MCPTT_RARE void leg_report_repeat(struct leg_base *base, struct packet *packet, const char *clause,
                                  struct moment first, unsigned sends);

static inline bool leg_is_pre_established(const struct leg_base *base)
{
    return base->session.kind == MCPTT_PRE_ESTABLISHED;
}

static inline bool leg_has_ended(const struct leg_base *base)
{
    return base->phase >= DIALOG_RELEASING;
}
