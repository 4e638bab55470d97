/* What SIP does to a leg. signalling.c hands each event to the file named after its method. */
#pragma once

#include "sessions/leg/ending.h"
#include "sessions/leg/roles.h"

struct signalling {
    struct leg_base *base;
    struct leg_dialog *dialog;
    struct channel *channel;
    struct exchange *exchange;
    struct leg_calls *calls;
    struct pre_established *pre_established;
    struct floor_participant *floor;
    struct roles *roles;
    struct ending ending;
    struct moment established; /* set if an event has established the session */
};

/* ---- invite_checks.c ---- */

void check_invite(struct signalling *signalling, const struct dialog_event *event);
void check_answer(struct signalling *signalling, const struct dialog_event *event);
void check_rejection(struct signalling *signalling, const struct dialog_event *event);

/* ---- refusal.c ---- */

/* Acts on a refusal at once, or when the retry that it invites has not come. */
void refusal_take(struct signalling *signalling, const struct dialog_event *event);
void refusal_time_out(struct signalling *signalling, const struct dialog_event *event);

/* ---- invite.c ---- */

/* Whether an initial INVITE, or the answer to one, is that of a call and not of a pre-established session. */
bool invite_is_for_call(const struct sip_message *sip, const struct sip_body *body);
void invite_request(struct signalling *signalling, const struct dialog_event *event);
void invite_accepted(struct signalling *signalling, const struct dialog_event *event);
void invite_acknowledged(struct signalling *signalling, const struct dialog_event *event);
void invite_unacknowledged(struct signalling *signalling, const struct sip_transaction *invite,
                           struct moment at);

/* ---- change.c ---- */

void change_request(struct signalling *signalling, const struct dialog_event *event);
void change_accepted(struct signalling *signalling, const struct dialog_event *event);
void change_info(struct signalling *signalling, const struct dialog_event *event);

/* ---- refer.c ---- */

void refer_request(struct signalling *signalling, const struct dialog_event *event);
void refer_answered(struct signalling *signalling, const struct dialog_event *event);
void refer_notified(struct signalling *signalling, const struct dialog_event *event);

/* ---- bye.c ---- */

/* Ends the session by the BYE that it has been waiting on, if any. */
void bye_confirm(struct signalling *signalling);
void bye_request(struct signalling *signalling, const struct dialog_event *event);
void bye_answered(struct signalling *signalling, const struct dialog_event *event);

/* ---- signalling.c ---- */

struct sip_dialog *signalling_add_refer_dialog(struct signalling *signalling, const struct sip_message *sip);
void signalling_act(struct signalling *signalling, const struct sip_event *source,
                    struct dialog_event *event);
void signalling_expire(struct signalling *signalling);
void signalling_conclude(struct signalling *signalling);
void signalling_emit(struct signalling *signalling, const struct dialog_event *event);
