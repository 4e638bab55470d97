/* What follows from a description of members: JSON, CSV and packing. */
#include "mcptt/describe.h"
#include "output/records.h"

const struct command commands[] = {{0}}; /* main.c has the real ones */

struct group {
    const char *name;
    bool joined;
};

struct user {
    const char *name;
    uint32_t session;
    unsigned group_count, number_count, address_count;
    const struct group *groups;
    const uint32_t *numbers;
    const struct mcptt_address *addresses;
};

// clang-format off
#define OBJECT struct group
MEMBERS(group_members,
    {TEXT("group", name),    UNLESS_ZERO, ""},
    {FLAG("joined", joined), UNLESS_ZERO, ""},
);
#undef OBJECT
#define OBJECT struct user
MEMBERS(user_members,
    {TEXT("user", name),         UNLESS_ZERO,  ""},
    {NUMBER("session", session), NULL_IF_ZERO, ""},
    {LIST("groups", groups, group_count, group_members),                    ALWAYS,      ""},
    {LIST("sessions", numbers, number_count, EACH(NUMBER, uint32_t)),       ALWAYS,      ""},
    {LIST("addresses", addresses, address_count, EACH(ADDRESS, struct mcptt_address)), UNLESS_ZERO, ""},
);
// clang-format on

static void expect_written(const struct user *user, enum format format, const char *expected)
{
    struct out out = {.text = g_string_new(NULL)};
    struct table table;
    table_open(&table, &out, format, "user,session,groups,sessions,addresses");
    g_string_truncate(out.text, 0);
    table_begin(&table, "user");
    write_described(&table, &(struct analysis){0}, &(struct mcptt_record){0}, user_members, user);
    table_end(&table);
    g_assert_cmpstr(g_strdelimit(out.text->str, "\"", '\''), ==, expected);
    table_close(&table);
    g_string_free(out.text, TRUE);
}

static void test_lists(void)
{
    struct mcptt_address address;
    mcptt_address_set(&address, (const uint8_t[]){192, 0, 2, 1}, 4);
    struct user user = {"ann",
                        0,
                        3,
                        2,
                        1,
                        (const struct group[]){{"fire", true}, {NULL, false}, {"a;=b", false}},
                        (const uint32_t[]){4, 7},
                        &address};
    expect_written(&user, FORMAT_JSON,
                   "{'record':'user','user':'ann','session':null,'groups':[{'group':'fire','joined':true},{},"
                   "{'group':'a;=b'}],'sessions':[4,7],'addresses':['192.0.2.1']}\n");
    expect_written(&user, FORMAT_CSV,
                   "ann,,'[{''group'':''fire'',''joined'':true},{},{''group'':''a\\u003b=b''}]','[4,7]',"
                   "'[''192.0.2.1'']'\n");
}

static void test_empty_lists(void)
{
    expect_written(&(struct user){.session = 3}, FORMAT_JSON,
                   "{'record':'user','session':3,'groups':[],'sessions':[]}\n");
}

static void test_packed_lists_stand_alone(void)
{
    char name[] = "ann";
    struct mcptt_actor actors[] = {{.user = NULL}, {.user = name}};
    GByteArray *packed = g_byte_array_new();
    mcptt_record_pack(&(struct mcptt_record){.kind = MCPTT_SESSION,
                                             .summary = {.peer = name, .actor_count = 2, .actors = actors}},
                      packed);
    void *moved = g_memdup2(packed->data, packed->len);
    g_byte_array_free(packed, TRUE);
    memset(name, 'x', strlen(name));
    actors[0].user = name;
    const struct mcptt_session *session = &mcptt_record_unpack(moved)->summary;
    g_assert_cmpstr(session->peer, ==, "ann");
    g_assert_null(session->actors[0].user);
    g_assert_cmpstr(session->actors[1].user, ==, "ann");
    g_free(moved);
}

static bool has_key(const struct mcptt_member *member, const char *key)
{
    while (member->type && strcmp(member->key, key) != 0)
        member++;
    return member->type;
}

static void test_every_kind_is_described(void)
{
    for (enum mcptt_record_kind kind = 0; kind < MCPTT_RECORD_KIND_COUNT; kind++) {
        const struct mcptt_record_type *type = &mcptt_record_types[kind];
        g_assert_nonnull(type->members);
        char **columns = g_strsplit(type->columns ? type->columns : "", ",", -1);
        for (char **column = columns; *column; column++)
            g_assert_true(strcmp(*column, "capture") == 0 || has_key(type->members, *column));
        g_strfreev(columns);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/members/lists", test_lists);
    g_test_add_func("/members/empty-lists", test_empty_lists);
    g_test_add_func("/members/packed-lists-stand-alone", test_packed_lists_stand_alone);
    g_test_add_func("/members/every-kind-is-described", test_every_kind_is_described);
    return g_test_run();
}
