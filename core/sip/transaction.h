/* One request and its responses, however many hops, branches and repeats show them (RFC 3261 17). */
#pragma once

#include "records/observer.h"
#include "wire/sip.h"

#define SIP_T1 (500 * MCPTT_MILLISECOND)
#define SIP_TIMEOUT (64 * SIP_T1)
#define SIP_TIMER_C (181 * MCPTT_SECOND) /* how long a proxy lets an INVITE proceed (RFC 3261 16.6) */
#define SIP_MAX_HOPS 8                   /* of one transaction; further ones count as the last */
#define SIP_MAX_RESPONSES 4              /* the latest different ones, kept to tell repeats and copies */

enum sip_party { SIP_CALLER, SIP_CALLEE };

static inline enum sip_party sip_other_party(enum sip_party party)
{
    return party == SIP_CALLER ? SIP_CALLEE : SIP_CALLER;
}

/* A message as it was captured. */
struct sip_arrival {
    const struct sip_message *sip;
    const struct mcptt_datagram *datagram;
    struct moment at;
};

/* The sender's address, or for a request that has passed a proxy, that in its first Via. */
struct mcptt_address sip_origin(const struct sip_arrival *arrival);

enum sip_send { SIP_FIRST_SEND, SIP_COPY /* on another hop */, SIP_REPEAT };

struct sip_sends {
    enum sip_send latest;
    unsigned count;
    struct moment first;
    mcptt_time last;
    uint8_t hops; /* a bit for each that has shown it */
};

/* A branch between two neighbours. The members but the last three are hashes. */
struct sip_hop {
    uint32_t branch, sent_by, src, dst;
    uint8_t vias, attempt;
    uint16_t status; /* the latest */
};

/* A final response that is no 2xx. */
struct sip_refusal {
    unsigned status;
    char *phrase, *warning;
    struct moment at;
    struct mcptt_address source;
};

struct sip_transaction {
    struct sip_transaction *next;
    uint64_t key, callee_tag; /* the tag is 0 where any fork may answer */
    enum sip_method method;
    enum sip_party requester;
    unsigned purpose, subject; /* for the dialog's owner */
    struct sip_sends request;  /* of the latest attempt; none if the capture lacks it */
    unsigned status;           /* the final one, as the requester gets it; 0 until then */
    struct moment answered;
    struct moment proceeding;   /* the latest provisional response */
    struct sip_refusal refusal; /* the latest, also of a branch that the requester is not told of */
    bool refused_by_proxy;      /* the request went further than the hop that refused it */
    bool timed_out;
    struct sip_sends acceptance; /* of an INVITE: its 2xx */
    struct moment acknowledged;  /* of an INVITE: the latest ACK */
    bool acceptance_judged;
    bool offers;
    struct sdp *replaced_sdp; /* the requester's, which a refusal brings back */
    mcptt_time last;
    uint8_t attempt, hop_count, response_count;
    struct sip_hop hops[SIP_MAX_HOPS];
    struct sip_response {
        uint64_t key;
        struct sip_sends sends;
    } responses[SIP_MAX_RESPONSES];
};

/* Where a message stands among those of its transaction. */
struct sip_place {
    struct sip_sends sends;
    bool outermost; /* on the hop closest to the requester */
    bool innermost; /* on a hop that no other continues */
    bool decides;   /* it is the final response that the requester acts on */
};

struct sip_place sip_transaction_request(struct sip_transaction *transaction,
                                         const struct sip_arrival *arrival);
struct sip_place sip_transaction_response(struct sip_transaction *transaction,
                                          const struct sip_arrival *arrival);
/* Whether a CANCEL or ACK bears a branch of this INVITE: any, or one that a proxy added. */
bool sip_transaction_has_branch(const struct sip_transaction *invite, const struct sip_message *sip,
                                bool of_proxy);
/* Makes the stored refusal the result. */
void sip_transaction_refuse(struct sip_transaction *transaction);
void sip_transaction_free(struct sip_transaction *transaction);

/* The sender may leave out or add what the response names (RFC 3261 8.1.3.5, 21.4.16). Few do. */
static inline bool sip_invites_amendment(unsigned status)
{
    return status == 413 || status == 415 || status == 416 || status == 420 || status == 421;
}

/* 401, 407, 422, 491 and redirections ask the sender to try again, and 503 to try another server. */
static inline bool sip_invites_retry(unsigned status)
{
    return status / 100 == 3 || status == 401 || status == 407 || status == 422 || status == 491 ||
           status == 503 || sip_invites_amendment(status);
}
