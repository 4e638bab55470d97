/* SIP dialogs as RFC 3261 has them, for whoever owns one. This layer knows nothing of MCPTT. */
#pragma once

#include "base/index.h"
#include "records/observer.h"
#include "sip/transaction.h"
#include "wire/sdp.h"

#define SIP_MAX_FORKS 8        /* of one dialog; past that, a new one takes the place of the oldest */
#define SIP_MAX_TRANSACTIONS 8 /* of one dialog at once; past that, the oldest is forgotten */

/* A user agent at one end of a dialog. */
struct sip_agent {
    uint64_t tag;                 /* a hash; 0 if it has none yet */
    struct mcptt_address address; /* its own, by the headers if the capture shows only a proxy in between */
    struct mcptt_address nearest; /* the closest to it that its messages come from or go to */
    char *contact;
    bool focus;
    bool confirmed, ended;
    struct sdp *sdp;     /* in force or on offer, or NULL */
    struct sdp *relayed; /* the same as a media relay has passed it on, or NULL */
    struct moment described;
    struct sip_agent *next; /* of the other forks */
};

/* The dialogs that one request creates. Of those, it stands for the one that the caller goes on with. */
struct sip_dialog {
    void *owner;
    char *call_id;
    bool seen;          /* else only another message has named it */
    bool seen_starting; /* else the caller is merely who sent the first request that we know of */
    struct sip_agent agents[2];
    struct sip_agent *forks;              /* the other callees */
    struct sip_transaction *transactions; /* the newest first */
    uint64_t uris[2];                     /* sip_uri_key() of From and To, by party */
    uint32_t first_cseq;
    bool may_retry; /* its first request has been refused in a way that asks for another */
    struct index_entry entry;
};

struct sip_dialogs {
    struct index by_call_id;
};

/* What a message, or the lack of one, does to the request that it belongs to. */
enum sip_effect {
    SIP_NO_EFFECT,
    SIP_REQUESTED, /* also by a new attempt at another server (RFC 3263 4.3) */
    SIP_ACCEPTED,
    SIP_REFUSED, /* on every branch, so that the requester is told */
    SIP_TIMED_OUT,
    SIP_UNACKNOWLEDGED, /* the 2xx to an INVITE was repeated in vain (RFC 3261 13.3.1.4) */
    SIP_FORK_CHANGED,   /* a BYE has ended the dialog that stood for all, and another fork lives on */
};

struct sip_event {
    struct sip_dialog *dialog;
    struct sip_transaction *transaction;
    enum sip_effect effect;
    struct moment at; /* of what has the effect */
    enum sip_party sender;
    struct sip_sends sends; /* of the message */
    bool described;         /* the SDP of an agent has changed */
    bool of_other_fork;     /* than the one that the dialog stands for */
};

void sip_dialogs_init(struct sip_dialogs *dialogs);
void sip_dialogs_clear(struct sip_dialogs *dialogs);

/* A dialog of which no message has been followed yet. */
struct sip_dialog *sip_dialog_new(struct sip_dialogs *dialogs, struct mcptt_span call_id, void *owner);
void sip_dialog_free(struct sip_dialogs *dialogs, struct sip_dialog *dialog);
/* The memory that it takes, with all that it points to. */
size_t sip_dialog_size(const struct sip_dialog *dialog);
struct sip_dialog *sip_dialog_of(const struct sip_dialogs *dialogs, const struct sip_message *sip);
/* The dialog in a Target-Dialog or Replaces. Stacks disagree on whose tag is which, so either order counts.
 */
struct sip_dialog *sip_dialog_named(const struct sip_dialogs *dialogs, struct mcptt_span header);
/* Whether the message belongs to a transaction that the dialog has seen. */
bool sip_dialog_knows(const struct sip_dialog *dialog, const struct sip_message *sip);

/* `sdp` is what the message's body holds. */
struct sip_event sip_dialog_follow(struct sip_dialog *dialog, const struct sip_arrival *arrival,
                                   const struct sdp *sdp);
/* When sip_dialog_expire() has something to do. */
mcptt_time sip_dialog_due(const struct sip_dialog *dialog);
/* Does the first thing that is due. */
struct sip_event sip_dialog_expire(struct sip_dialog *dialog);
/* The capture has ended, so a refusal that waits for a proxy or another branch counts, and so does a message
 * whose repeats are used up. False if none does. */
bool sip_dialog_conclude(struct sip_dialog *dialog, struct sip_event *event);
/* Whether a request has had no response at all, and may still time out. */
bool sip_dialog_awaits_response(const struct sip_dialog *dialog);
/* Whether the INVITE's 2xx has been repeated in vain. `released`: its sender has just sent BYE. */
bool sip_acceptance_in_vain(const struct sip_transaction *invite, bool released);

static inline bool sip_starts_dialog(const struct sip_message *sip)
{
    return !sip->status && !sip->to_tag.length && sip->method != SIP_CANCEL && sip->method != SIP_ACK;
}
