/* The few things that every part of a leg needs. */
#pragma once

#include "machines/set.h"
#include "track/directory.h"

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
    char *user;     /* as its SIP names the client, or else its floor control */
    char *mcptt_id; /* or NULL */
    bool signed_on; /* the users have given that */
    struct mcptt_actor actors[2];
    struct machine_set machines; /* by enum leg_machine */
};

void leg_set_user(struct leg_base *base, struct mcptt_span user);
/* Asks the users for the client's MCPTT ID. Failing that it takes `stated`, which may be NULL. */
void leg_learn_name(struct leg_base *base, const char *stated);
/* Whether the URI is either of the client's names. */
bool leg_is_called(const struct leg_base *base, struct mcptt_span uri);
struct client_identity leg_client(const struct leg_base *base);
/* Points the finding to the earlier failure of the user's that explains it, if there is one. */
struct explanation leg_explain(const struct leg_base *base, struct refused_call call,
                               struct mcptt_finding *finding);
/* Says that a message came again, as a finding and on its record. */
MCPTT_RARE void leg_report_repeat(struct leg_base *base, struct packet *packet, const char *clause,
                                  struct moment first, unsigned sends);

/* What records call the client. */
static inline const char *leg_user_name(const struct leg_base *base)
{
    return base->actors[CLIENT].user;
}

static inline bool leg_is_pre_established(const struct leg_base *base)
{
    return base->session.kind == MCPTT_PRE_ESTABLISHED;
}

static inline bool leg_has_ended(const struct leg_base *base)
{
    return base->phase >= DIALOG_RELEASING;
}
