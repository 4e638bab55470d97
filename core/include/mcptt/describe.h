/* The words in which members are described. OBJECT must name the struct that holds them.
 * A row is {TYPE("key", member), presence, "meaning", options}. A member of another C type does not compile.
 */
#pragma once

#include "mcptt/members.h"

#include <stddef.h>

// clang-format off
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types, members and literals
#define MEMBER_OF(member) (((OBJECT *)0)->member)
#define OFFSET_OF(c_type, member) _Generic(MEMBER_OF(member), c_type: offsetof(OBJECT, member))
#define KEY(name, as) .key = name, .key_length = sizeof(name) - 1, .type = MCPTT_AS_##as
#define INTEGER(member) .offset = offsetof(OBJECT, member), .size = sizeof MEMBER_OF(member) + 0 * sizeof(MEMBER_OF(member) % 2)

#define NUMBER(key, member)      KEY(key, NUMBER), INTEGER(member)
#define FLAG(key, member)        KEY(key, FLAG), .offset = OFFSET_OF(bool, member), .size = sizeof(bool)
#define SECONDS(key, member)     KEY(key, SECONDS), .offset = OFFSET_OF(mcptt_time, member)
#define END(key, duration)       KEY(key, END), .offset = OFFSET_OF(mcptt_time, duration)
#define FRAME(key, member)       KEY(key, FRAME), .offset = OFFSET_OF(mcptt_frame, member), .second_key = key "_capture"
#define TEXT(key, member)        KEY(key, TEXT), .offset = OFFSET_OF(const char *, member)
#define CONSTANT(key, member)    KEY(key, CONSTANT), .offset = OFFSET_OF(const char *, member)
#define BARE_ADDRESS(key, member) KEY(key, ADDRESS), .offset = OFFSET_OF(struct mcptt_address, member)
#define ADDRESS(key, member)     BARE_ADDRESS(key, member), .second_key = key "_name"
#define NAME(key, member, table) KEY(key, NAME), INTEGER(member), .names = table, .stride = sizeof *table
/* The name is one column of a table of structs. */
#define NAME_IN(key, member, table, column) KEY(key, NAME), INTEGER(member), .names = &table[0].column, .stride = sizeof *table
#define LIST(key, member, count, item_members) KEY(key, LIST), .offset = offsetof(OBJECT, member), \
    .stride = sizeof *MEMBER_OF(member), .count_offset = OFFSET_OF(unsigned, count), .items = item_members
#define FOUND(key, as, function) KEY(key, as), .find = function
/* The items of a list of plain values: EACH(NUMBER, uint32_t), EACH(TEXT, const char *, BY(USER)). */
#define EACH(as, ...) EACH_WITH(as, __VA_ARGS__, )
#define EACH_WITH(as, c_type, ...) (const struct mcptt_member[]){{KEY("", as), .size = sizeof(c_type), __VA_ARGS__}, {.type = MCPTT_END_OF_MEMBERS}}

#define ALWAYS       .presence = MCPTT_ALWAYS
#define UNLESS_ZERO  .presence = MCPTT_UNLESS_ZERO
#define NULL_IF_ZERO .presence = MCPTT_NULL_IF_ZERO
#define BY(what)     .selector = MCPTT_BY_##what
#define MEMBERS(name, ...) static const struct mcptt_member name[] = {__VA_ARGS__ {.type = MCPTT_END_OF_MEMBERS}}
// NOLINTEND(bugprone-macro-parentheses)
// clang-format on
