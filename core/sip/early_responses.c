#include "sip/early_responses.h"

static uint64_t key_of(const struct sip_message *sip)
{
    struct mcptt_span call_id = sip->headers.first[SIP_CALL_ID];
    uint64_t key = mcptt_hash((uint64_t)sip->cseq << 8 | sip->method, call_id.data, call_id.length);
    return mcptt_hash(key, sip->from_tag.data, sip->from_tag.length);
}

bool sip_keep_response(struct sip_early_responses *early, const struct sip_arrival *arrival, mcptt_time stamp)
{
    const struct sip_message *sip = arrival->sip;
    const struct mcptt_datagram *datagram = arrival->datagram;
    if (sip->status < 200 || datagram->length > SIP_MAX_EARLY_LENGTH)
        return false;
    struct sip_early_response *response = &early->kept[early->count++ % SIP_MAX_EARLY_RESPONSES];
    g_free((void *)response->datagram.octets);
    *response = (struct sip_early_response){key_of(sip), *datagram, stamp};
    response->datagram.octets = g_memdup2(datagram->octets, datagram->length);
    return true;
}

bool sip_take_response(struct sip_early_responses *early, const struct sip_message *request, mcptt_time stamp,
                       struct sip_early_response *response)
{
    uint64_t key = early->count ? key_of(request) : 0;
    for (struct sip_early_response *kept = early->kept; key && kept < early->kept + SIP_MAX_EARLY_RESPONSES;
         kept++) {
        if (kept->datagram.octets && kept->key == key && kept->stamp >= stamp - FORWARDING) {
            *response = *kept;
            kept->datagram.octets = NULL;
            return true;
        }
    }
    return false;
}

void sip_early_responses_clear(struct sip_early_responses *early)
{
    for (unsigned i = 0; i < SIP_MAX_EARLY_RESPONSES; i++)
        g_free((void *)early->kept[i].datagram.octets);
}
