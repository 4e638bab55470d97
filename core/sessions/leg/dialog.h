/* What a leg knows of its SIP dialogs. */
#pragma once

#include "sessions/leg/base.h"
#include "sip/dialog.h"
#include "wire/sip_body.h"

#define UNSEEN_REFERS 16 /* the latest, of all sessions */
#define REFER_DIALOGS 3  /* of one session at once; past that, the oldest is forgotten */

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
    char warning[8]; /* as much as holds its number */
    char name[72];   /* code and phrase */
    char text[512];  /* those, the warning and what it means */
};

/* An event of the SIP layer in MCPTT's terms. Without a message, a timer or the capture's end caused it. */
struct dialog_event {
    const struct sip_message *sip;
    const struct sip_body *body;
    struct packet *packet;
    struct sip_transaction *transaction;
    enum side from;
    struct moment at;
    bool of_other_fork;
};

/* What the controlling function's Contact and bodies said. */
struct focus {
    bool answered;
    unsigned session_type, answer_state;
    char *warning;
    mcptt_frame frame;
};

/* What the dialogs of all legs share. */
struct dialog_directory {
    struct sip_dialogs dialogs;
    struct index by_uri; /* of the dialogs' owners */
    bool has_focus;      /* the capture has shown a controlling function's SIP */
    struct unseen_refer {
        uint64_t user; /* sip_uri_key() */
        mcptt_time accepted;
    } unseen_refers[UNSEEN_REFERS];
    unsigned unseen_refer_count;
};

struct leg_dialog {
    struct dialog_directory *directory;
    void *owner;
    mcptt_time sip_due, release_due, retry_due, refresh_due, replaced_due, close_due;
    enum sip_party client;
    unsigned size; /* of the memory that it points to */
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
    char *replaces;      /* the header that names the session which this one takes over */
    struct focus *focus; /* if this is the controlling function's leg */
};

void dialog_init(struct leg_dialog *dialog, struct dialog_directory *directory, void *owner);
/* Of its deadlines, only those of SIP and of closing outlast the session. */
void dialog_stop(struct leg_dialog *dialog, mcptt_time close_due);
void dialog_clear(struct leg_dialog *dialog);
/* NULL if the session's own dialog is not in the capture. */
const struct sip_agent *dialog_agent(const struct leg_dialog *dialog, enum side side);
/* That side's SDP; one that is not `present` if it has sent none. */
const struct sdp *dialog_sdp(const struct leg_dialog *dialog, enum side side);
enum side dialog_side(const struct leg_dialog *dialog, const struct sip_dialog *sip, enum sip_party party);
void dialog_set_uri(struct leg_dialog *dialog, struct mcptt_span uri);
/* Starts the session timer anew from a 2xx (RFC 4028). */
void dialog_refresh(struct leg_dialog *dialog, const struct dialog_event *event);
/* The request has been tried again. */
void dialog_drop_challenge(struct leg_dialog *dialog);
/* Keeps what the controlling function says of a call, for the Connect that another leg derives from it. */
void dialog_note_focus(struct leg_dialog *dialog, const struct dialog_event *event);
/* The capture has the 2xx to a REFER, but not the request that would name its session. */
void dialog_note_unseen_refer(struct dialog_directory *directory, const struct sip_arrival *response);
bool dialog_has_unseen_refer(const struct dialog_directory *directory, const char *user, mcptt_time since);
/* The session's own dialog, then those of its REFERs. Any may be NULL. */
struct sip_dialog *dialog_nth(const struct leg_dialog *dialog, unsigned n);
void dialog_update_size(struct leg_dialog *dialog);
/* Returns the dialog whose timer is the first. */
struct sip_dialog *dialog_update_due(struct leg_dialog *dialog);
bool dialog_awaits_response(const struct leg_dialog *dialog);

static inline bool is_initial_invite(const struct sip_message *sip)
{
    return sip->method == SIP_INVITE && sip_starts_dialog(sip);
}
