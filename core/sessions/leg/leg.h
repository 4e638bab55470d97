/* A leg is one session between a client and its server: pre-established, on-demand or floor-only. */
#pragma once

#include "machines/on_network.h"
#include "media/burst.h"
#include "sessions/leg/on_network.h"
#include "sip/dialog.h"
#include "sip/early_responses.h"
#include "track/series.h"
#include "wire/sip_body.h"

#define REFER_DIALOGS 3    /* of one session at once; past that, the oldest is forgotten */
#define RECENT_CONTROL 4   /* messages of one session, kept to tell copies */
#define KNOWN_TALKERS 1024 /* the latest, by SSRC */

struct on_network {
    struct tracker *tracker;
    struct sip_dialogs dialogs;
    struct sip_early_responses early_responses;
    struct index by_uri, by_group; /* of legs */
    struct body_parser *parser;
    struct sip_body body; /* of the SIP message in hand */
    bool has_focus;       /* the capture has shown a controlling function's SIP */
    struct known_talker {
        uint32_t ssrc;
        char *user;
    } talkers[KNOWN_TALKERS];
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

enum purpose {
    FOR_NOTHING,
    FOR_SET_UP,
    FOR_CALL,
    FOR_LEAVING,
    FOR_MODIFICATION,
    FOR_EMERGENCY,
    FOR_IMMINENT_PERIL,
    FOR_END_OF_EMERGENCY,
    FOR_END_OF_PERIL,
    FOR_REFRESH,
    FOR_RELEASE,
    PURPOSE_COUNT
};

struct refusal {
    enum sip_method method;
    enum purpose purpose;
    unsigned status, call;
    enum side by;
    bool by_proxy;
    struct moment at;
    mcptt_frame request;
    char name[72];  /* code and phrase */
    char text[512]; /* those, the warning and what it means */
};

/* While it is DIALOG_RELEASING, a BYE may yet be challenged. */
enum dialog_phase { DIALOG_UNSEEN, DIALOG_EARLY, DIALOG_ESTABLISHED, DIALOG_RELEASING, DIALOG_ENDED };

/* Which party of the dialog is the client. */
struct roles {
    enum sip_party client;
    bool guessed, reversed;
    bool holding;                   /* its records, until they can be told with the right sides */
    char *other_user;               /* who the client is if the guess is wrong */
    const struct sip_dialog *first; /* whose first request shows where both are */
};

struct dialog {
    enum dialog_phase phase;
    struct sip_dialog *sip, *refers[REFER_DIALOGS];
    mcptt_time expires;
    struct moment invited, refreshed, replaced;
    char *uri;
    struct index_entry by_uri;
    struct refusal *challenge; /* a refusal that invites another try */
    struct {
        struct moment at;
        enum side by;
        enum dialog_phase from;
        char *reason;
    } release;
    bool offered_ice, offered_amr_wb, cancelled, prack;
    bool surely_on_demand; /* by its INVITE */
    uint32_t replaced_by;
    char *replaces; /* the header that names the session which this one takes over */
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
    struct moment described;
    struct mcptt_endpoint announced; /* its control channel, by its SDP */
    struct mcptt_address signalling; /* where its SIP came from */
    struct mcptt_endpoint control;   /* where its control packets come from, once seen */
    bool heard;                      /* any packet of its own */
    bool heard_control;
    uint32_t ssrc, audio_ssrc;
};

struct recent_control {
    uint64_t content;
    uint32_t path;
    uint16_t ip_id;
    struct moment at;
};

/* Whose speech the server sends. */
struct talker {
    char *user;
    uint32_t ssrc;
    bool fresh; /* none of its speech has come since its Floor Taken */
    bool named; /* by a Floor Taken, and not by its SSRC alone */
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
    bool connected, crossed; /* `crossed`: the Connect of another call came before its answer */
    enum mcptt_priority priority, highest;
    bool priority_by_floor; /* only a Floor Indicator has raised it */
    bool leaves_by_session_uri;
    uint8_t audio_line, control_line; /* of the SDP, if its Connect has chosen them */
    mcptt_time client_active;         /* its latest floor message, or speech that went on */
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
    struct moment given_up; /* T55 has run out, unless the call turns out to go on */
};

/* What has been guessed of the server's encrypted messages. */
struct guesses {
    size_t connect_length, disconnect_length, granted_length;
    uint8_t header[MCPTT_SRTCP_HEADER]; /* of its last message */
    struct moment granted;              /* if that was taken for Floor Granted */
};

enum deadline {
    DEADLINE_SIP,
    DEADLINE_ROLES,
    DEADLINE_RELEASE,
    DEADLINE_RETRY,
    DEADLINE_REFRESH,
    DEADLINE_REPLACED,
    DEADLINE_CONNECT,
    DEADLINE_DISCONNECT,
    DEADLINE_GIVEN_UP,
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
    char *user, *group, *peer;
    struct talker talker;
    struct machine client, participating, floor;
    struct timer_run timers[PF_TIMER_COUNT + U_TIMER_COUNT];
    struct call call;
    struct call *requested; /* by a REFER, while another call is in progress */
    struct index_entry by_group;
    unsigned calls, failed_calls;
    struct exchange exchange;
    struct guesses guesses;
    struct series floor_series;
    struct moment floor_asked, ack_asked[2]; /* what a floor answer, and a Floor Ack to each side, answers */
    const char *ack_asked_name[2];
    struct recent_control recent[RECENT_CONTROL];
    unsigned recent_count;
    mcptt_time last_activity; /* of the server's floor control */
    bool has_media, has_keep_alives;
    bool relayed;           /* the capture has the SDP on both sides of a media relay */
    bool conforms, foreign; /* its control messages are TS 24.380; are not */
    struct channel_end ends[2];
    struct roles roles;
    struct dialog dialog; /* last, since control messages need only its start */
};

extern const struct session_type leg_type;

/* ---- leg.c: lifetime and time ---- */

/* NULL if there is no room. */
struct leg *leg_open(struct on_network *network, enum mcptt_session_kind kind, struct moment at,
                     const struct mcptt_address *client, const struct mcptt_address *server);
/* Lets every timer expire that is due by then. */
void leg_catch_up(struct leg *leg, mcptt_time time);
/* Call after anything that may have set a timer or deadline. */
void leg_schedule(struct leg *leg);
void leg_set_user(struct leg *leg, struct mcptt_span user);
/* The session turns out to be pre-established. Forgets a call that rests only on a focus or a damaged body.
 */
void leg_doubt_call(struct leg *leg, struct moment at);
/* Makes it a pre-established session with its machines running, if it is not one yet. */
void leg_promote(struct leg *leg, struct moment at);
/* Ends the session; `by` is the side whose own packet says so, if `proven`. */
void leg_stop(struct leg *leg, struct moment at, enum side by, bool proven);

static inline bool leg_is_pre_established(const struct leg *leg)
{
    return leg->session.kind == MCPTT_PRE_ESTABLISHED;
}

static inline bool leg_has_ended(const struct leg *leg)
{
    return leg->dialog.phase >= DIALOG_RELEASING;
}

/* Its control packets are there, but so encrypted that not even their subtypes show. */
static inline bool leg_is_unreadable(const struct leg *leg)
{
    return session_has_said(&leg->session, FINDING_PROTECTED) && !leg->ends[SERVER].heard_control;
}

/* NULL if the session's own dialog is not in the capture. */
static inline const struct sip_agent *leg_agent(const struct leg *leg, enum side side)
{
    enum sip_party client = leg->roles.client;
    return leg->dialog.sip ? &leg->dialog.sip->agents[side == CLIENT ? client : sip_other_party(client)]
                           : NULL;
}

/* That side's SDP; one that is not `present` if it has sent none. */
const struct sdp *leg_sdp(const struct leg *leg, enum side side);

/* ---- channel.c: which packets are this leg's ---- */

/* Call when an SDP has changed. */
void channel_describe(struct leg *leg, struct moment at);
/* Lets the leg claim the client's control packets until an SDP or a packet says more. */
void channel_await(struct leg *leg);
/* A leg known only by its control packets that this SDP, or else this client, belongs to. */
struct leg *channel_find_orphan(struct on_network *network, const struct sdp *sdp,
                                const struct mcptt_address *client);
/* A leg whose floor messages have only just overtaken this INVITE of the server. */
struct leg *channel_find_overtaker(struct on_network *network, const struct sdp *sdp,
                                   const struct mcptt_address *client, mcptt_time now);
/* Says so if the packet is on an m-line other than those that the call's Connect chose. */
void channel_check_line(struct leg *leg, enum side from, const struct mcptt_datagram *datagram, bool control,
                        struct moment at);

/* ---- guess.c ---- */

/* Decodes an encrypted packet again if it is more likely MCPC than floor control. */
void guess_message(struct leg *leg, enum side from, struct packet *packet);
/* Whether an encrypted Acknowledge has just the room for a Reason Cause, which only a refusal has. */
bool guess_refusal(const struct mcptt_message *acknowledge);

/* ---- roles.c ---- */

struct sender {
    enum side side;
    bool sure;
};

/* Which side sent the first message that we see of a leg. `orphan` may be NULL. */
struct sender roles_of_first(const struct on_network *network, const struct sip_arrival *arrival,
                             const struct leg *orphan);
void roles_begin(struct leg *leg, const struct sip_arrival *arrival, struct sender sender);
/* Call before a message of the session's own dialog is followed. */
void roles_meet_dialog(struct leg *leg, const struct sip_arrival *arrival);
/* Takes what a message that has been followed shows of the sides and their addresses. */
void roles_review(struct leg *leg, const struct sip_event *event, const struct sip_arrival *arrival);
enum side roles_side(const struct leg *leg, const struct sip_dialog *dialog, enum sip_party party);
/* Ends the guess. Reversing it drops the leg's flows. */
MCPTT_RARE void roles_settle(struct leg *leg, bool guessed_wrong, struct moment at);
/* Hands on the records that were held back. */
MCPTT_RARE void roles_release(struct leg *leg);

/* ---- call.c: the call in progress, and one that a REFER asks for meanwhile ---- */

void call_begin(struct leg *leg, enum call_origin origin, struct moment at);
void call_describe(struct leg *leg, struct call *call, const struct sip_body *body, enum side from);
void call_set_priority(struct leg *leg, enum mcptt_priority priority);
/* Hands on the call's record. The machines are the caller's to move. */
void call_end(struct leg *leg, enum mcptt_outcome outcome, struct moment at, const char *cause);
/* Whether the call in progress got as far as being answered. */
bool call_was_set_up(const struct leg *leg);
/* It never was a call. */
void call_forget(struct leg *leg);
/* Another call starts, so the last one ended where the capture did not see it. */
void call_end_unseen(struct leg *leg, struct moment at);
/* The active or requested call of that number, or NULL. */
struct call *call_numbered(struct leg *leg, unsigned number);
struct call *call_request(struct leg *leg, struct moment at);
/* The call in progress becomes the requested one; and back. */
void call_set_aside(struct leg *leg);
void call_resume(struct leg *leg);
void call_end_requested(struct leg *leg, enum mcptt_outcome outcome, struct moment at, const char *cause);
/* Whether the capture shows that the group's call was going on before this leg joined it. */
bool call_joins_late(const struct leg *leg);
void call_confirmed(struct leg *leg, struct moment at);
void call_granted(struct leg *leg, struct moment at);
void call_clear(struct call *call);

/* ---- SIP: dialog.c finds the leg; the files named after methods act ---- */

/* An event of the SIP layer in MCPTT's terms. Without a message, a timer or the capture's end caused it. */
struct signal {
    const struct sip_message *sip;
    const struct sip_body *body;
    struct packet *packet;
    struct sip_transaction *transaction;
    enum side from;
    struct moment at;
};

void dialog_clear(struct leg *leg);
void dialog_set_uri(struct leg *leg, struct mcptt_span uri);
void dialog_expire(struct leg *leg);
void dialog_conclude(struct leg *leg);
bool dialog_awaits_response(const struct leg *leg);
/* Whether an initial INVITE, or the answer to one, is that of a call and not of a pre-established session. */
bool dialog_is_call(const struct sip_message *sip, const struct sip_body *body);

void invite_request(struct leg *leg, const struct signal *signal);
void invite_accepted(struct leg *leg, const struct signal *signal);
void invite_refused(struct leg *leg, const struct refusal *refusal);
void invite_acknowledged(struct leg *leg, const struct signal *signal);
void invite_cancelled(struct leg *leg, struct moment at);
void invite_unacknowledged(struct leg *leg, const struct sip_transaction *invite, struct moment at);

void change_request(struct leg *leg, const struct signal *signal);
void change_accepted(struct leg *leg, const struct signal *signal);
void change_refused(struct leg *leg, const struct refusal *refusal);
void change_info(struct leg *leg, const struct signal *signal);
/* Starts the session timer anew from a 2xx (RFC 4028). */
void change_refresh(struct leg *leg, const struct signal *signal);

void bye_request(struct leg *leg, const struct signal *signal);
void bye_answered(struct leg *leg, const struct signal *signal);
/* Ends the session by the BYE that it has been waiting on, if any. */
void bye_confirm(struct leg *leg);

void refer_request(struct leg *leg, const struct signal *signal);
void refer_answered(struct leg *leg, const struct signal *signal);
void refer_refused(struct leg *leg, const struct refusal *refusal);
void refer_notified(struct leg *leg, const struct signal *signal);
/* The server has shown that it accepted the REFER of the call in progress. */
void refer_accepted(struct leg *leg);

/* Acts on a refusal at once, or when the retry that it invites has not come. */
void refusal_take(struct leg *leg, const struct signal *signal);
void refusal_retried(struct leg *leg);
void refusal_give_up(struct leg *leg);
void refusal_time_out(struct leg *leg, const struct signal *signal);

void check_invite(struct leg *leg, const struct signal *signal);
void check_answer(struct leg *leg, const struct signal *signal);
void check_rejection(struct leg *leg, const struct signal *signal);

/* ---- connect.c and connect_checks.c: MCPC ---- */

void connect_message(struct leg *leg, enum side from, struct packet *packet);
void connect_expire(struct leg *leg, unsigned timer);
/* Decides whether the server gave up on its Connect, if that is still open. */
void connect_settle(struct leg *leg, bool call_goes_on);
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
/* Says so if the implicit request has waited in vain until then. */
void floor_check_implicit(struct leg *leg, mcptt_time time);
void floor_speech_starts(struct leg *leg, enum side from, const struct media *media);
void floor_expire(struct leg *leg, unsigned timer);
void floor_end_burst(struct leg *leg, enum side from);

/* ---- talker.c: whose speech the server sends ---- */

void talker_taken(struct leg *leg, const struct packet *taken);
void talker_speaks(struct leg *leg, enum side from, uint32_t ssrc);
void talker_clear(struct leg *leg);

/* Says that a message came again, as a finding and on its record. */
MCPTT_RARE void leg_retransmission(struct leg *leg, struct packet *packet, const char *clause,
                                   struct moment first, unsigned sends);
