/* Offer and answer (RFC 3264): which SDP is in force for each agent. */
#pragma once

#include "sip/dialog.h"

/* Takes the SDP of a request or a response that is no refusal. Returns whether the agent's has changed. */
bool sip_describe(struct sip_agent *agent, struct sip_transaction *transaction,
                  const struct sip_arrival *arrival, const struct sdp *sdp, enum sip_send send);
/* A refused offer changes nothing (RFC 3261 14.1). Returns whether the agent's SDP has changed back. */
bool sip_withdraw_offer(struct sip_agent *agent, struct sip_transaction *transaction);
