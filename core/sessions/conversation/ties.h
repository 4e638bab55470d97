/* Which conversation a leg's call belongs to. */
#pragma once

#include "sessions/conversation/whole_call.h"

/* By what the SIP or the Connect says: its session identity, else its group or parties, and the time. NULL if
 * none. */
struct conversation *tie_by_facts(const struct conversations *all, const struct member *member,
                                  const struct call_facts *facts);
/* Another conversation that the member's session identity, known only now, shows to be the same. */
struct conversation *tie_by_identity(const struct conversations *all, const struct member *member,
                                     const struct call_facts *facts);
/* For a leg that names no call: the conversation that has just had the same speech packet. */
struct conversation *tie_by_speech(const struct conversations *all, const struct member *member,
                                   const struct media *media);
/* The same, by the grant that this Floor Taken tells of. */
struct conversation *tie_by_floor_taken(const struct conversations *all, const struct member *member,
                                        const struct mcptt_message *taken, mcptt_time now);
