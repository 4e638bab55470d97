/* Users as text, in the same words for every front end. */
#pragma once

#include "mcptt/text.h"

/* A list of users: who each is, its last states and location, and what went wrong. */
struct mcptt_user_list;

#define MCPTT_USER_LIST_KINDS (MCPTT_KIND(MCPTT_MESSAGE) | MCPTT_KIND(MCPTT_FINDING) | MCPTT_KIND(MCPTT_USER))

struct mcptt_user_list *mcptt_user_list_new(struct mcptt_page *page, const struct mcptt_names *names);
/* Takes any record, in any order, and copies what it needs of those that are a user's. */
void mcptt_user_list_add(struct mcptt_user_list *list, const struct mcptt_record *record);
/* Writes the user of a MCPTT_USER record, once its records have been added; nothing if it was merged. */
void mcptt_user_list_write(struct mcptt_user_list *list, const struct mcptt_record *record);
void mcptt_user_list_free(struct mcptt_user_list *list);

/* The user that the record is filed under, or 0: a session's records are not its user's. */
static inline uint32_t mcptt_record_user(const struct mcptt_record *record)
{
    return record->session ? 0 : record->user_number;
}

/* Whether a user's message says where that user is. An alert that it is sent says where another is. */
bool mcptt_own_location(const struct mcptt_message_record *message, const struct mcptt_field **latitude,
                        const struct mcptt_field **longitude);

/* One request of a user with its challenges, repeats and answer; or what happens without a packet. All its
 * text is safe to print. */
struct mcptt_user_step {
    mcptt_time order;
    mcptt_frame frame, last_frame;  /* 0 without a packet */
    enum mcptt_direction direction; /* of the request */
    struct mcptt_address device;
    bool failed;
    const char *request, *answer, *detail;
    unsigned state_count, finding_count;
    const char *const *states; /* that it leads to: "affiliated: fire, police" */
    const struct mcptt_finding *findings;
};

typedef void mcptt_user_step_sink(const struct mcptt_user_step *step, void *context);

/* Folds one user's records into steps. */
struct mcptt_user_story;

struct mcptt_user_story *mcptt_user_story_new(mcptt_user_step_sink *sink, void *context);
/* In the order of mcptt_story_compare(). */
void mcptt_user_story_add(struct mcptt_user_story *story, const struct mcptt_record *record);
/* Hands on the last steps, appends a count of the routine ones that were left out, and frees the story. */
void mcptt_user_story_end(struct mcptt_user_story *story, GString *routine);
