/* Finds things by a 64-bit key that several may share. Each thing holds its own entry. */
#pragma once

#include "mcptt/base.h"

/* A search among things of one key stops after this many, the newest. */
#define INDEX_MAX_SEARCH 1024

struct index_entry {
    uint64_t key;
    void *thing; /* NULL while it is in no index */
    struct index_entry *older, *newer;
};

struct index {
    GHashTable *newest; /* the entry of each key */
};

void index_init(struct index *index);
void index_clear(struct index *index);
/* First removes the entry from under any earlier key. */
void index_add(struct index *index, struct index_entry *entry, uint64_t key, void *thing);
void index_remove(struct index *index, struct index_entry *entry);

typedef bool index_test(const void *thing, const void *context);

/* The newest thing of that key to pass the test, which may be NULL. */
void *index_find(const struct index *index, uint64_t key, index_test *test, const void *context);
