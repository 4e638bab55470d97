/* Responses that a capture has stored before their requests, as one of several interfaces or queues may. */
#pragma once

#include "sip/transaction.h"

#define SIP_MAX_EARLY_RESPONSES 16 /* the latest ones */
#define SIP_MAX_EARLY_LENGTH 8192

struct sip_early_response {
    uint64_t key;
    struct mcptt_datagram datagram; /* whose octets are its own; none if the place is free */
    mcptt_time stamp;
};

struct sip_early_responses {
    struct sip_early_response kept[SIP_MAX_EARLY_RESPONSES];
    unsigned count;
};

/* Keeps a final response that belongs to no dialog. Returns whether it did. */
bool sip_keep_response(struct sip_early_responses *early, const struct sip_arrival *arrival,
                       mcptt_time stamp);
/* Moves out the response to this request, if one is kept whose timestamp is no earlier. Free its octets. */
bool sip_take_response(struct sip_early_responses *early, const struct sip_message *request, mcptt_time stamp,
                       struct sip_early_response *response);
void sip_early_responses_clear(struct sip_early_responses *early);
