/* A conversation's members, as the users' side of the analysis sees them. */
#pragma once

#include "sessions/conversation/whole_call.h"

/* The names of the users that are affiliated to its group and have no leg in it. They last until the next
 * message. */
GPtrArray *roster_not_invited(const struct conversation *conversation);
/* As `find` in struct call_listener. */
struct session_ref *roster_find(struct call_listener *listener, const struct call_search *search,
                                unsigned *call);
