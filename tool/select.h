/* Which sessions the user asked for. A session's records meet criteria one by one. */
#pragma once

#include "options.h"

/* The criteria, as bits, that a session's records must meet between them. */
unsigned selection_demands(const struct selection *selection);
/* Those that this record meets. */
unsigned selection_met_by(const struct options *options, const struct mcptt_record *record);
/* What a conversation meets because one of its sessions has, and a burst because its conversation does. */
unsigned selection_met_through_leg(unsigned met_by_session);
unsigned selection_met_through_conversation(unsigned met_by_conversation);
/* True of every number, unless --conversation is given. */
bool selection_admits_conversation(const struct selection *selection, uint32_t number);
/* The number, if --conversation gives exactly one; else 0. */
uint32_t selection_one_conversation(const struct selection *selection);
/* Whether --user is among these criteria. */
bool selection_demands_user(unsigned criteria);
/* Where a record gives both names of a user and a pattern fits one, the other fits too from then on. */
void selection_learn_names(struct selection *selection, const struct mcptt_record *record);
bool selection_admits_time(const struct selection *selection, const struct mcptt_record *record,
                           mcptt_time first_frame);
/* False if its number or its time already rules the record out. */
bool selection_admits(const struct selection *selection, const struct mcptt_record *record,
                      mcptt_time first_frame);
/* Of a selected session's calls, whether this one has the outcome, priority and group asked for. */
bool selection_admits_call(const struct selection *selection, const struct mcptt_call *call);
/* Whether any of the patterns matches, as those of --user do. */
bool selection_names(const struct name_patterns *patterns, const char *user);
/* Dies if --address names an alias that nobody gave. */
void selection_check(const struct options *options);
/* The kinds of record that the criteria look at. */
unsigned selection_needs(const struct selection *selection);
