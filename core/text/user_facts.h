/* What the list of users and a user's timeline both begin with. */
#pragma once

#include "mcptt.h"

#define FACT_COLUMN 12

/* The title, then who the user is and its last states. */
void put_user_facts(struct mcptt_page *page, const struct mcptt_names *names,
                    const struct mcptt_record *record);
/* Writes nothing for an empty value, and empties it. */
void put_user_fact(struct mcptt_page *page, const char *name, enum mcptt_style style, GString *value);
