/* A leg is one session between a client and its server: pre-established, on-demand or floor-only. */
#pragma once

#include "machines/on_network.h"
#include "sessions/burst.h"
#include "sessions/on_network/on_network.h"
#include "sessions/series.h"
#include "wire/sip_body.h"

#define SIP_TIMEOUT (32 * MCPTT_SECOND) /* 64 times T1 (RFC 3261 17.1) */
#define TRANSACTIONS 6                  /* the latest ones, kept to tell repeats and copies */
#define HOPS 4

struct on_network {
    struct scene *scene;
    GHashTable *by_call_id, *by_uri; /* of legs; the keys belong to them */
    struct body_parser *parser;
    struct sip_body body; /* of the SIP message in hand */
    bool has_focus;       /* the capture has shown a controlling function's SIP */
};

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

enum purpose { FOR_NOTHING, FOR_SET_UP, FOR_CALL, FOR_LEAVING, FOR_MODIFICATION, FOR_REFRESH, FOR_RELEASE };

/* One SIP message, however many hops and repeats show it. */
struct sighting {
    struct moment first;
    mcptt_time repeated;
    unsigned status, sends, hop_count;
    uint32_t hops[HOPS];
};

struct transaction {
    uint64_t key;  /* 0: unused */
    char *call_id; /* if not the session's own, as with a REFER */
    enum sip_method method;
    enum purpose purpose;
    enum side from;
    unsigned call; /* the number of the call that it starts */
    struct sighting request, provisional, final;
    bool timed_out;
};

enum dialog_phase { DIALOG_UNSEEN, DIALOG_EARLY, DIALOG_ESTABLISHED, DIALOG_ENDED };

struct dialog {
    enum dialog_phase phase;
    mcptt_time expires;
    /* While nothing has shown which side is the client: what the other side would be as the client. */
    struct {
        bool open;
        char *other_tag, *other_user;
    } guess;
    struct moment invited, refreshed, challenged, replaced;
    char *call_id, *client_tag, *uri;
    struct transaction transactions[TRANSACTIONS];
    unsigned next_transaction;
    char *challenge; /* the status of a refusal that invites another try */
    bool offered_ice, offered_amr_wb, cancelled;
    uint32_t replaced_by;
    char *replaces; /* the Call-ID of the session that this one takes over */
    /* What the controlling function's Contact and bodies said, if this is its leg. */
    struct focus {
        bool known, answered;
        unsigned session_type, answer_state;
        char *warning;
        mcptt_frame frame;
    } focus;
};

/* One side's end of the media and control channels. */
struct channel_end {
    struct sdp sdp;
    struct moment described;
    struct mcptt_address signalling; /* where its SIP came from */
    struct mcptt_endpoint control;   /* where its control packets come from, once seen */
    bool heard;                      /* any packet of its own */
    bool heard_control;
    uint32_t ssrc, audio_ssrc;
};

enum call_origin { BY_CONNECT, BY_REFER, BY_REINVITE, BY_INVITE, BY_UNSEEN };

struct call {
    bool active;
    unsigned number;
    enum call_origin origin;
    struct moment start, accepted;
    bool has_session_type;
    unsigned session_type;
    char *type, *group, *caller, *callee;
    bool implicit_request, no_floor_control;
    bool connected;
    struct moment confirmed, granted; /* the two things that end-to-end access time waits for */
    bool entering;                    /* no speech yet, and nothing has shown that the floor was idle */
};

/* Connect, Disconnect and their Acknowledges. */
struct exchange {
    enum mcpc_type asked; /* the last of the first two */
    bool awaited;
    unsigned owed; /* Acknowledges that earlier sends may still earn */
    uint64_t fingerprint;
    struct series series;
    bool ack_required;
    char *identity; /* of the last Connect, with its type */
    unsigned session_type;
    struct moment connect, refusal, answer;
    bool has_refusal_cause;
    unsigned refusal_cause;
};

/* What has been guessed of the server's encrypted messages. */
struct guesses {
    size_t connect_length, disconnect_length, granted_length;
    uint8_t header[MCPTT_SRTCP_HEADER]; /* of its last message */
    struct moment granted;              /* if that was taken for Floor Granted */
};

enum deadline {
    DEADLINE_RESPONSE,
    DEADLINE_RETRY,
    DEADLINE_REFRESH,
    DEADLINE_REPLACED,
    DEADLINE_CONNECT,
    DEADLINE_DISCONNECT,
    DEADLINE_CLOSE,
    DEADLINE_COUNT
};

struct leg {
    struct session session;
    struct burst bursts[2]; /* by the side that sends */
    struct on_network *network;
    struct wakeup wakeup;
    mcptt_time deadlines[DEADLINE_COUNT];
    struct mcptt_actor actors[2];
    char *user, *talker, *group, *peer;
    struct machine client, participating, floor;
    struct timer_run timers[PF_TIMER_COUNT + U_TIMER_COUNT];
    struct call call;
    unsigned calls, failed_calls;
    struct exchange exchange;
    struct guesses guesses;
    struct series floor_series;
    struct moment floor_asked, ack_asked[2]; /* what a floor answer, and a Floor Ack to each side, answers */
    const char *ack_asked_name[2];
    uint64_t last_fingerprint;
    struct moment last_control;
    mcptt_time last_activity; /* of floor control or speech */
    bool has_media;
    struct channel_end ends[2];
    struct dialog dialog; /* last, since control messages need only its start */
};

/* ---- leg.c: lifetime and time ---- */

/* NULL if there is no room. */
struct leg *leg_open(struct on_network *network, enum mcptt_session_kind kind, struct moment at,
                     const struct mcptt_address *client, const struct mcptt_address *server);
/* Lets every timer expire that is due by then. */
void leg_catch_up(struct leg *leg, mcptt_time time);
/* Call after anything that may have set a timer or deadline. */
void leg_schedule(struct leg *leg);
void leg_set_user(struct leg *leg, struct mcptt_span user);
/* Makes it a pre-established session with its machines running, if it is not one yet. */
void leg_promote(struct leg *leg, struct moment at);
/* Ends the session; `by` is the side whose own packet says so, if `proven`. */
void leg_stop(struct leg *leg, struct moment at, enum side by, bool proven);

static inline bool leg_is_pre_established(const struct leg *leg)
{
    return leg->session.kind == MCPTT_PRE_ESTABLISHED;
}

/* ---- channel.c: which packets are this leg's ---- */

void channel_describe(struct leg *leg, enum side side, const struct sdp *sdp, struct moment at);
/* Lets the leg claim the client's control packets until an SDP or a packet says more. */
void channel_await(struct leg *leg);
/* A leg known only by its control packets that this SDP, or else this client, belongs to. */
struct leg *channel_find_orphan(struct on_network *network, const struct sdp *sdp,
                                const struct mcptt_address *client);

/* ---- guess.c ---- */

/* Decodes an encrypted packet again if it is more likely MCPC than floor control. */
void guess_message(struct leg *leg, enum side from, struct packet *packet);
/* Whether an encrypted Acknowledge has just the room for a Reason Cause, which only a refusal has. */
bool guess_refusal(const struct mcptt_message *acknowledge);

/* ---- roles.c ---- */

/* Whether the message shows which side sent it. */
bool roles_shown(const struct sip_message *sip, const struct sip_body *body, enum side *from);
/* Ends the guess. Reversing it drops the leg's flows. */
MCPTT_RARE void roles_settle(struct leg *leg, bool guessed_wrong, struct moment at);

/* ---- call.c: the call in progress ---- */

void call_begin(struct leg *leg, enum call_origin origin, struct moment at);
void call_describe(struct leg *leg, const struct sip_body *body);
/* Hands on the call's record. The machines are the caller's to move. */
void call_end(struct leg *leg, enum mcptt_outcome outcome, struct moment at, const char *cause);
/* Another call starts, so the last one ended where the capture did not see it. */
void call_end_unseen(struct leg *leg, struct moment at);
void call_confirmed(struct leg *leg, struct moment at);
void call_granted(struct leg *leg, struct moment at);
void call_clear(struct call *call);

/* ---- SIP: dialog.c finds the leg and transaction; invite.c and refer.c act ---- */

struct sip_event {
    const struct sip_message *sip;
    const struct sip_body *body;
    struct packet *packet;
    struct transaction *transaction;
    enum side from;
    struct moment at;
    char status[512]; /* of a refusal: code, phrase, warning and what it means */
};

void dialog_clear(struct leg *leg);
void dialog_set_uri(struct leg *leg, struct mcptt_span uri);
void dialog_time_out(struct leg *leg, mcptt_time time);
struct leg *dialog_find(GHashTable *index, struct mcptt_span key);
void invite_request(struct leg *leg, struct sip_event *event);
void invite_response(struct leg *leg, struct sip_event *event);
void invite_give_up(struct leg *leg, struct moment at);
void refer_request(struct leg *leg, struct sip_event *event);
void refer_response(struct leg *leg, struct sip_event *event);
/* The server has shown that it accepted the REFER of the call in progress. */
void refer_accepted(struct leg *leg);
void check_invite(struct leg *leg, const struct sip_event *event);
void check_answer(struct leg *leg, const struct sip_event *event);

/* 401, 407, 422, 491 and redirections ask the sender to try again, so they are not yet a failure. */
static inline bool invites_retry(unsigned status)
{
    return status / 100 == 3 || status == 401 || status == 407 || status == 422 || status == 491;
}

/* ---- connect.c and connect_checks.c: MCPC ---- */

void connect_message(struct leg *leg, enum side from, struct packet *packet);
void connect_expire(struct leg *leg, unsigned timer);
void connect_overdue(struct leg *leg, mcptt_time time);
void disconnect_overdue(struct leg *leg, mcptt_time time);
void check_connect(struct leg *leg, const struct packet *packet);
void check_disconnect(struct leg *leg, const struct packet *packet);
void check_refusal(struct leg *leg, const struct packet *packet);

/* ---- floor.c: floor control and speech ---- */

void floor_begin(struct leg *leg, struct witness witness);
void floor_end(struct leg *leg, struct witness witness);
void floor_message(struct leg *leg, enum side from, struct packet *packet);
void floor_granted(struct leg *leg, struct moment at);
void floor_speech_starts(struct leg *leg, enum side from, const struct media *media);
void floor_expire(struct leg *leg, unsigned timer);
void floor_end_burst(struct leg *leg, enum side from);

/* Says that a message came again, as a finding and on its record. */
MCPTT_RARE void leg_retransmission(struct leg *leg, struct packet *packet, const char *clause,
                                   struct moment first, unsigned sends);
