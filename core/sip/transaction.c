#include "sip/transaction.h"

static uint32_t hash_span(struct mcptt_span text)
{
    return (uint32_t)mcptt_hash(0, text.data, text.length);
}

static uint32_t hash_host(const struct mcptt_endpoint *endpoint)
{
    return (uint32_t)(mcptt_endpoint_hash(&(struct mcptt_endpoint){endpoint->address, 0}) >> 32);
}

static uint32_t branch_of(const struct sip_message *sip, struct mcptt_span *top_via)
{
    struct mcptt_span vias = sip->headers.first[SIP_VIA], branch = SPAN("");
    *top_via = sip_next_value(&vias);
    sip_parameter(*top_via, "branch", &branch);
    return hash_span(branch);
}

struct mcptt_address sip_origin(const struct sip_arrival *arrival)
{
    struct mcptt_address address = arrival->datagram->src.address;
    if (!arrival->sip->status && arrival->sip->headers.via_count > 1)
        sip_via_address(arrival->sip->headers.last_via, &address);
    return address;
}

/* In the direction of the request. Ports are left out: a response may come from another, as over TCP. */
static struct sip_hop hop_of(const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    const struct mcptt_datagram *datagram = arrival->datagram;
    struct mcptt_span via;
    struct sip_hop hop = {.branch = branch_of(sip, &via),
                          .src = hash_host(sip->status ? &datagram->dst : &datagram->src),
                          .dst = hash_host(sip->status ? &datagram->src : &datagram->dst),
                          .vias = (uint8_t)MIN(sip->headers.via_count, UINT8_MAX)};
    hop.sent_by = hash_span(sip_sent_by(via));
    return hop;
}

/* A border controller hides the Vias before its own, so that only addresses show the order. */
static bool continues(const struct sip_hop *later, const struct sip_hop *earlier)
{
    return later->vias > earlier->vias ||
           (later->vias == earlier->vias && later->src == earlier->dst && later->src != earlier->src);
}

static bool is_outermost(const struct sip_transaction *transaction, const struct sip_hop *hop)
{
    for (unsigned i = 0; i < transaction->hop_count; i++)
        if (continues(hop, &transaction->hops[i]))
            return false;
    return true;
}

static bool is_innermost(const struct sip_transaction *transaction, const struct sip_hop *hop)
{
    for (unsigned i = 0; i < transaction->hop_count; i++)
        if (transaction->hops[i].attempt == hop->attempt && continues(&transaction->hops[i], hop))
            return false;
    return true;
}

/* A response needs only the Via or only the addresses to agree, a request both. */
static struct sip_hop *find_hop(struct sip_transaction *transaction, const struct sip_hop *wanted,
                                bool response)
{
    struct sip_hop *best = NULL;
    unsigned best_fit = response ? 0 : 2;
    for (struct sip_hop *hop = transaction->hops + transaction->hop_count; hop-- > transaction->hops;) {
        bool via =
            hop->branch == wanted->branch && hop->sent_by == wanted->sent_by && hop->vias == wanted->vias;
        unsigned fit =
            2u * via + (hop->src == wanted->src && hop->dst == wanted->dst && hop->vias == wanted->vias);
        if (fit > best_fit) {
            best = hop;
            best_fit = fit;
        }
    }
    return best;
}

static struct sip_hop *add_hop(struct sip_transaction *transaction, struct sip_hop hop)
{
    hop.attempt = transaction->attempt;
    if (transaction->hop_count < SIP_MAX_HOPS)
        transaction->hop_count++;
    transaction->hops[transaction->hop_count - 1] = hop;
    return &transaction->hops[transaction->hop_count - 1];
}

/* The same sender on a new branch, or to a new address, tries another server (RFC 3263 4.3) or forks. */
static bool is_new_attempt(const struct sip_transaction *transaction, const struct sip_hop *hop,
                           mcptt_time now)
{
    if (!transaction->request.count || !is_outermost(transaction, hop))
        return false;
    for (const struct sip_hop *other = transaction->hops; other < transaction->hops + transaction->hop_count;
         other++)
        if (other->sent_by == hop->sent_by && other->src == hop->src &&
            (other->branch != hop->branch || other->status >= 300 ||
             now - transaction->request.last > FORWARDING))
            return true;
    return false;
}

static struct sip_place count_send(const struct sip_transaction *transaction, struct sip_sends *sends,
                                   const struct sip_hop *hop, struct moment at)
{
    uint8_t bit = (uint8_t)(1u << (hop - transaction->hops));
    if (!sends->count) {
        *sends = (struct sip_sends){SIP_FIRST_SEND, 1, at, at.time, 0};
    } else if (sends->hops & bit && at.time - sends->last > FORWARDING) {
        sends->latest = SIP_REPEAT;
        sends->last = at.time;
        sends->count++;
    } else {
        sends->latest = SIP_COPY;
    }
    sends->hops |= bit;
    return (struct sip_place){*sends, is_outermost(transaction, hop), is_innermost(transaction, hop), false};
}

struct sip_place sip_transaction_request(struct sip_transaction *transaction,
                                         const struct sip_arrival *arrival)
{
    struct sip_hop wanted = hop_of(arrival), *hop = find_hop(transaction, &wanted, false);
    if (!hop && is_new_attempt(transaction, &wanted, arrival->at.time)) {
        transaction->attempt++;
        transaction->request.count = 0;
        transaction->timed_out = false;
        transaction->status = transaction->status < 300 ? transaction->status : 0;
    }
    return count_send(transaction, &transaction->request, hop ? hop : add_hop(transaction, wanted),
                      arrival->at);
}

static struct sip_sends *sends_of(struct sip_transaction *transaction, const struct sip_message *sip,
                                  const struct sip_hop *hop)
{
    /* 100 is sent anew on each hop, with or without a tag. */
    struct mcptt_span tag = sip->status == 100 ? SPAN("") : sip->to_tag, rseq = sip->headers.first[SIP_RSEQ];
    uint64_t key = mcptt_hash(sip->status << 8 | hop->attempt, tag.data, tag.length);
    key = mcptt_hash(key, rseq.data, rseq.length);
    for (unsigned i = 0; i < SIP_MAX_RESPONSES; i++)
        if (transaction->responses[i].key == key)
            return &transaction->responses[i].sends;
    struct sip_response *response =
        &transaction->responses[transaction->response_count++ % SIP_MAX_RESPONSES];
    *response = (struct sip_response){.key = key};
    return &response->sends;
}

/* A branch that has said nothing was given up when a later attempt began. */
static bool other_branch_proceeds(const struct sip_transaction *transaction, const struct sip_hop *refused)
{
    for (const struct sip_hop *hop = transaction->hops; hop < transaction->hops + transaction->hop_count;
         hop++)
        if (hop->status < 200 && (hop->status || hop->attempt > refused->attempt) &&
            is_outermost(transaction, hop) && hop->attempt != refused->attempt)
            return true;
    return false;
}

static void keep_refusal(struct sip_transaction *transaction, const struct sip_arrival *arrival,
                         struct moment first)
{
    struct sip_refusal *refusal = &transaction->refusal;
    if (refusal->at.frame == first.frame && refusal->status == arrival->sip->status)
        return;
    g_free(refusal->phrase);
    g_free(refusal->warning);
    *refusal =
        (struct sip_refusal){arrival->sip->status, span_copy(arrival->sip->phrase),
                             span_copy(sip_warning(arrival->sip)), first, arrival->datagram->src.address};
}

void sip_transaction_refuse(struct sip_transaction *transaction)
{
    transaction->status = transaction->refusal.status;
    transaction->answered = transaction->refusal.at;
}

struct sip_place sip_transaction_response(struct sip_transaction *transaction,
                                          const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    struct sip_hop wanted = hop_of(arrival), *hop = find_hop(transaction, &wanted, true);
    hop = hop ? hop : add_hop(transaction, wanted);
    hop->status = (uint16_t)MAX(hop->status, sip->status);
    struct sip_sends *sends = sends_of(transaction, sip, hop);
    /* Only a repeated request makes a provisional response come again, unless it is reliable (RFC 3262). */
    if (sip->status < 200 && !sip->headers.first[SIP_RSEQ].length &&
        sends->count >= transaction->request.count && arrival->at.time - sends->last > SIP_T1)
        sends->count = 0;
    struct sip_place place = count_send(transaction, sends, hop, arrival->at);
    if (sip->status < 200) {
        transaction->proceeding = arrival->at;
    } else if (sip->status < 300) {
        place.decides = transaction->status / 100 != 2;
        if (place.decides) {
            transaction->status = sip->status;
            transaction->answered = arrival->at;
        }
        if (sends->count >= transaction->acceptance.count)
            transaction->acceptance = *sends;
    } else if (!transaction->status &&
               !(sip->status == 487 && transaction->refusal.status && !place.outermost)) {
        keep_refusal(transaction, arrival, sends->first);
        place.decides = place.outermost && !other_branch_proceeds(transaction, hop);
        if (place.decides) {
            transaction->refused_by_proxy = !place.innermost && sends->latest == SIP_FIRST_SEND;
            for (unsigned i = 0; i < transaction->hop_count; i++)
                transaction->refused_by_proxy &=
                    &transaction->hops[i] == hop || transaction->hops[i].status < 101;
            sip_transaction_refuse(transaction);
        }
    }
    return place;
}

bool sip_transaction_has_branch(const struct sip_transaction *invite, const struct sip_message *sip,
                                bool of_proxy)
{
    struct mcptt_span via;
    uint32_t branch = branch_of(sip, &via), sent_by = hash_span(sip_sent_by(via));
    for (const struct sip_hop *hop = invite->hops; hop < invite->hops + invite->hop_count; hop++)
        if (hop->branch == branch && hop->sent_by == sent_by)
            return !of_proxy || !is_outermost(invite, hop);
    return false;
}

void sip_transaction_free(struct sip_transaction *transaction)
{
    g_free(transaction->refusal.phrase);
    g_free(transaction->refusal.warning);
    g_free(transaction->replaced_sdp);
    g_free(transaction);
}
