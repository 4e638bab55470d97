/* The callees that answer one request (RFC 3261 12.1, 13.2.2.4). */
#pragma once

#include "sip/dialog.h"

static inline uint64_t sip_tag_key(struct mcptt_span tag)
{
    return tag.length ? mcptt_hash(0, tag.data, tag.length) | 1 : 0;
}

bool sip_has_fork(const struct sip_dialog *dialog, uint64_t tag);
/* The callee with that tag, made if need be. Until one is confirmed, that becomes the dialog's own. */
struct sip_agent *sip_fork_of(struct sip_dialog *dialog, uint64_t tag, bool may_choose);
/* Puts a confirmed fork that lives on in the place of the dialog's callee. False if there is none. */
bool sip_change_fork(struct sip_dialog *dialog);
void sip_free_agents(struct sip_dialog *dialog);
