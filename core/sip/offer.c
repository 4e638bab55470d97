#include "sip/offer.h"

static void keep(struct sdp **kept, const struct sdp *sdp)
{
    g_free(*kept);
    *kept = sdp_copy(sdp);
}

bool sip_describe(struct sip_agent *agent, struct sip_transaction *transaction,
                  const struct sip_arrival *arrival, const struct sdp *sdp, enum sip_send send)
{
    const struct sip_message *sip = arrival->sip;
    bool negotiates = sip->method == SIP_INVITE || sip->method == SIP_ACK || sip->method == SIP_UPDATE ||
                      sip->method == SIP_PRACK;
    if (!negotiates || send == SIP_REPEAT || (!sdp->control.endpoint.port && !sdp->audio.endpoint.port))
        return false;
    bool same = agent->sdp && sdp_same_endpoints(agent->sdp, sdp);
    if (send == SIP_COPY && agent->sdp) {
        if (!same)
            keep(&agent->relayed, sdp);
        return !same;
    }
    if (agent->relayed && sdp_same_endpoints(agent->relayed, sdp))
        return false; /* the capture has missed it on the hop before the relay */
    if (!sip->status && sip->to_tag.length && !transaction->offers && !transaction->status) {
        transaction->offers = true;
        transaction->replaced_sdp = g_steal_pointer(&agent->sdp);
    }
    keep(&agent->sdp, sdp);
    if (!same)
        agent->described = arrival->at;
    return !same || sdp->control.candidate_count || sdp->audio.candidate_count;
}

bool sip_withdraw_offer(struct sip_agent *agent, struct sip_transaction *transaction)
{
    if (!transaction->replaced_sdp)
        return false;
    g_free(agent->sdp);
    agent->sdp = g_steal_pointer(&transaction->replaced_sdp);
    transaction->offers = false;
    return true;
}
