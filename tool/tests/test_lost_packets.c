/* Whichever packet of a sample is dropped, doubled or moved, each `from` is the previous `to`. */
#include "samples.h"

#define MAX_PLACES 100 /* frames of one sample that are damaged in turn; of a longer one, a random choice */
#define MIXED_TRIALS 20
#define SEED 1

enum damage { DROP, DOUBLE, REPEAT_LATER, SWAP, MOVE, DAMAGE_COUNT };

static const char *const damage_names[] = {"dropped", "doubled", "repeated later", "swapped", "moved"};

struct step {
    struct mcptt_record record;
    const char *own_scope;
};

struct trial {
    GArray *steps;
    GHashTable *scopes; /* for each session, what its machines belong to */
};

/* An off-network device has one machine of a kind per group or peer, whichever session it is filed under. */
static char *scope_of(const struct mcptt_record *record)
{
    const struct mcptt_session *session = &record->summary;
    if (!session->on_network && session->group)
        return g_strdup(session->group);
    if (!session->on_network && session->user && session->peer)
        return g_strdup_printf("pair %u", g_str_hash(session->user) + g_str_hash(session->peer));
    return g_strdup_printf("%s %u", session->on_network ? "session" : "call", record->session);
}

/* The floor server's general machine is a conversation's. A user's device has one of a kind per group,
 * alias or alert. NULL for a session's machine. */
static const char *own_scope_of(const struct mcptt_record *record)
{
    const struct mcptt_transition *step = &record->transition;
    char scope[256];
    if (strcmp(step->machine, "floor-server") == 0)
        g_snprintf(scope, sizeof scope, "conversation %u", step->conversation);
    else if (record->user_number)
        g_snprintf(scope, sizeof scope, "user %u %s %s %s", record->user_number,
                   step->group ? step->group : "", step->alias ? step->alias : "",
                   step->raised_by ? step->raised_by : "");
    else
        return NULL;
    return g_intern_string(scope);
}

static void keep(const struct mcptt_record *record, void *context)
{
    struct trial *trial = context;
    if (record->kind == MCPTT_TRANSITION)
        g_array_append_vals(trial->steps, (&(struct step){*record, own_scope_of(record)}), 1);
    else if (record->kind == MCPTT_SESSION)
        g_hash_table_insert(trial->scopes, GUINT_TO_POINTER(record->session), scope_of(record));
}

static int by_order(const void *one, const void *other)
{
    const struct step *a = one, *b = other;
    return (a->record.order > b->record.order) - (a->record.order < b->record.order);
}

static void check_chains(const GArray *frames, const char *what)
{
    struct trial trial = {g_array_new(FALSE, FALSE, sizeof(struct step)),
                          g_hash_table_new_full(NULL, NULL, NULL, g_free)};
    GHashTable *states = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    analyse((const void *)frames->data, frames->len, keep, &trial);
    g_array_sort(trial.steps, by_order);
    for (unsigned i = 0; i < trial.steps->len; i++) {
        const struct step *kept = &g_array_index(trial.steps, struct step, i);
        const struct mcptt_record *record = &kept->record;
        const struct mcptt_transition *step = &record->transition;
        const char *scope = kept->own_scope
                                ? kept->own_scope
                                : g_hash_table_lookup(trial.scopes, GUINT_TO_POINTER(record->session));
        g_assert_nonnull(scope);
        char *machine = g_strdup_printf("%s, %s of %s", scope, step->machine,
                                        step->server || g_str_has_prefix(scope, "session")
                                            ? "either end"
                                            : mcptt_address_text(&step->actor.address).text);
        const struct mcptt_state *last = g_hash_table_lookup(states, machine);
        if (last && last != step->from) {
            g_test_message("%s: %s goes from %s at frame %llu, but was in %s", what, machine, step->from->key,
                           MCPTT_FRAME_NUMBER(record->frame), last->key);
            g_test_fail();
        }
        g_hash_table_insert(states, machine, (void *)step->to);
    }
    g_hash_table_destroy(states);
    g_hash_table_destroy(trial.scopes);
    g_array_free(trial.steps, TRUE);
}

/* A swapped frame keeps its time, as from two interfaces. A repeated or moved one takes that of its new
 * place. */
static void damage(GArray *frames, unsigned place, enum damage kind, GRand *dice)
{
    struct frame frame = g_array_index(frames, struct frame, place);
    unsigned other = kind == DOUBLE ? place
                     : kind == SWAP ? place + 1
                     : kind == MOVE ? g_rand_int(dice) % frames->len
                                    : place + 1 + g_rand_int(dice) % 8;
    other = MIN(other, frames->len - 1);
    if (kind == REPEAT_LATER || kind == MOVE)
        frame.time = g_array_index(frames, struct frame, other).time;
    if (kind != DOUBLE && kind != REPEAT_LATER)
        g_array_remove_index(frames, place);
    if (kind != DROP)
        g_array_insert_val(frames, other, frame);
}

static GArray *copy_of(const GArray *frames)
{
    return g_array_append_vals(g_array_new(FALSE, FALSE, sizeof(struct frame)), frames->data, frames->len);
}

static void one_packet(const void *path)
{
    GArray *sample = sample_frames(path);
    GRand *dice = g_rand_new_with_seed(SEED);
    for (unsigned turn = 0; turn < MIN(sample->len, MAX_PLACES); turn++) {
        unsigned place = sample->len > MAX_PLACES ? g_rand_int(dice) % sample->len : turn;
        for (enum damage kind = 0; kind < DAMAGE_COUNT; kind++) {
            GArray *frames = copy_of(sample);
            char what[64];
            g_snprintf(what, sizeof what, "with frame %u %s", place + 1, damage_names[kind]);
            damage(frames, place, kind, dice);
            check_chains(frames, what);
            g_array_free(frames, TRUE);
        }
    }
    g_rand_free(dice);
    g_array_free(sample, TRUE);
}

static void a_third_of_the_packets(const void *path)
{
    GArray *sample = sample_frames(path);
    GRand *dice = g_rand_new_with_seed(SEED);
    for (unsigned trial = 1; trial <= MIXED_TRIALS; trial++) {
        GArray *frames = copy_of(sample);
        char what[64];
        g_snprintf(what, sizeof what, "in trial %u", trial);
        for (unsigned i = 0; i < sample->len / 3; i++) {
            unsigned place = g_rand_int(dice) % frames->len;
            damage(frames, place, g_rand_int(dice) % DAMAGE_COUNT, dice);
        }
        check_chains(frames, what);
        g_array_free(frames, TRUE);
    }
    g_rand_free(dice);
    g_array_free(sample, TRUE);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_set_nonfatal_assertions();
    add_for_each_sample("/one-packet", one_packet);
    add_for_each_sample("/many-packets", a_third_of_the_packets);
    return g_test_run();
}
