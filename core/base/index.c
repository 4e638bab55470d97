#include "base/index.h"

static guint hash_entry(gconstpointer entry)
{
    return (guint)(((const struct index_entry *)entry)->key >> 32);
}

static gboolean same_key(gconstpointer one, gconstpointer other)
{
    return ((const struct index_entry *)one)->key == ((const struct index_entry *)other)->key;
}

void index_init(struct index *index)
{
    index->newest = g_hash_table_new(hash_entry, same_key);
}

void index_clear(struct index *index)
{
    g_hash_table_destroy(index->newest);
}

void index_remove(struct index *index, struct index_entry *entry)
{
    if (!entry->thing)
        return;
    if (entry->older)
        entry->older->newer = entry->newer;
    if (entry->newer)
        entry->newer->older = entry->older;
    else if (entry->older)
        g_hash_table_add(index->newest, entry->older);
    else
        g_hash_table_remove(index->newest, entry);
    *entry = (struct index_entry){0};
}

void index_add(struct index *index, struct index_entry *entry, uint64_t key, void *thing)
{
    index_remove(index, entry);
    *entry = (struct index_entry){.key = key, .thing = thing};
    entry->older = g_hash_table_lookup(index->newest, entry);
    if (entry->older)
        entry->older->newer = entry;
    g_hash_table_add(index->newest, entry);
}

void *index_find(const struct index *index, uint64_t key, index_test *test, const void *context)
{
    const struct index_entry *entry = g_hash_table_lookup(index->newest, &(struct index_entry){.key = key});
    for (unsigned count = 0; entry && count < INDEX_MAX_SEARCH; entry = entry->older, count++)
        if (!test || test(entry->thing, context))
            return entry->thing;
    return NULL;
}
