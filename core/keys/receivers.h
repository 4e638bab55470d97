/* Opens I_MESSAGEs with receiver secret keys. One try takes tens of milliseconds, so a key is tried only if
 * its identity may be the receiver's, and the tries of one analysis are counted. */
#pragma once

#include "keys/keys.h"

#define SAKKE_MAX_OPENED 1000
#define SAKKE_MAX_FAILED 100

enum sakke_result {
    SAKKE_UNTRIED,
    SAKKE_OPENED,
    SAKKE_NO_KEY,
    SAKKE_WRONG_KEY, /* the key is surely that receiver's */
    SAKKE_NO_KMS_KEY,
    SAKKE_LIMIT,
};

struct receivers {
    const struct mcptt_keys *keys; /* or NULL */
    GHashTable *by_uid;            /* to the first struct receiver_state */
    struct receiver_state *states; /* one for each key */
    unsigned count, opened, failed;
    bool at_limit;
    GHashTable *misses; /* hashes of a key, a URI and a day that did not go together */
};

void receivers_init(struct receivers *receivers, const struct mcptt_keys *keys);
void receivers_clear(struct receivers *receivers);
enum sakke_result receivers_open(struct receivers *receivers, const struct mikey *mikey,
                                 struct key_value *key);
/* Whether receivers_open() would try a key. */
bool receivers_may_open(const struct receivers *receivers, const struct mikey *mikey);
