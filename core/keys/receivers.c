#include "keys/receivers.h"
#include "base/span.h"
#include "keys/derive.h"

#define DAY UINT64_C(86400)

/* The identity is the UID's octets, or with some makers their base64. */
enum form { FORM_OCTETS = 1, FORM_BASE64 = 2 };

struct receiver_state {
    const struct receiver_key *key;
    struct receiver_state *next; /* with the same UID */
    char *user;                  /* once known */
    unsigned forms;              /* that are still possible */
};

/* A UID is a hash over the KMS's key period, which no I_MESSAGE gives. These are tried besides those of a KMS
 * answer. */
static const uint64_t usual_periods[] = {30 * DAY, DAY, 7 * DAY, 28 * DAY, 365 * DAY, 3600, 0xffffff};

/* A sender may use the period before or after that of its timestamp. */
static const int shifts[] = {0, -1, 1};

static guint hash_uid(const void *uid)
{
    return (guint)mcptt_hash(0, uid, MIKEY_UID_LENGTH);
}

static gboolean same_uid(const void *one, const void *other)
{
    return memcmp(one, other, MIKEY_UID_LENGTH) == 0;
}

void receivers_init(struct receivers *receivers, const struct mcptt_keys *keys)
{
    unsigned count = keys ? keys->receivers->len : 0;
    *receivers =
        (struct receivers){keys, g_hash_table_new(hash_uid, same_uid), g_new0(struct receiver_state, count),
                           count, .misses = g_hash_table_new(NULL, NULL)};
    for (unsigned i = 0; i < count; i++) {
        const struct receiver_key *key = &g_array_index(keys->receivers, struct receiver_key, i);
        receivers->states[i] = (struct receiver_state){key, g_hash_table_lookup(receivers->by_uid, key->uid),
                                                       g_strdup(key->user), FORM_OCTETS | FORM_BASE64};
        if (key->has_uid)
            g_hash_table_insert(receivers->by_uid, (void *)key->uid, &receivers->states[i]);
    }
}

void receivers_clear(struct receivers *receivers)
{
    for (unsigned i = 0; i < receivers->count; i++)
        g_free(receivers->states[i].user);
    g_free(receivers->states);
    g_hash_table_destroy(receivers->by_uid);
    g_hash_table_destroy(receivers->misses);
}

static struct receiver_state *by_period(const struct receivers *receivers, const struct mikey *mikey,
                                        uint64_t period, uint64_t offset, int shift)
{
    uint8_t uid[MIKEY_UID_LENGTH];
    if (!period || mikey->ntp_seconds < offset)
        return NULL;
    derive_uid(cursor_span(mikey->receiver.uri), cursor_span(mikey->kms), period, offset,
               (mikey->ntp_seconds - offset) / period + (uint64_t)shift, uid);
    return g_hash_table_lookup(receivers->by_uid, uid);
}

/* The keys whose UID is surely the receiver's, `shift` periods after that of the timestamp. */
static struct receiver_state *fitting(const struct receivers *receivers, const struct mikey *mikey, int shift)
{
    if (cursor_left(&mikey->receiver.uid))
        return shift ? NULL : g_hash_table_lookup(receivers->by_uid, mikey->receiver.uid.at);
    struct receiver_state *found = NULL;
    const GArray *certificates = receivers->keys->certificates;
    for (unsigned i = 0; i < certificates->len && !found; i++)
        found = by_period(receivers, mikey, g_array_index(certificates, struct kms_certificate, i).period,
                          g_array_index(certificates, struct kms_certificate, i).offset, shift);
    for (size_t i = 0; i < G_N_ELEMENTS(usual_periods) && !found; i++)
        found = by_period(receivers, mikey, usual_periods[i], 0, shift);
    return found;
}

static void *miss_of(const struct receiver_state *state, const struct mikey *mikey)
{
    uint64_t seed = mcptt_hash(mikey->ntp_seconds / DAY, state->key->secret, SAKKE_POINT);
    return GSIZE_TO_POINTER(mcptt_hash(seed, mikey->receiver.uri.at, cursor_left(&mikey->receiver.uri)));
}

/* With a period of another length, only a try can tell. */
static bool may_fit(const struct receivers *receivers, const struct receiver_state *state,
                    const struct mikey *mikey)
{
    return cursor_left(&mikey->receiver.uri) && !cursor_left(&mikey->receiver.uid) &&
           (!state->user || span_kept(state->user, cursor_span(mikey->receiver.uri))) &&
           !g_hash_table_contains(receivers->misses, miss_of(state, mikey));
}

static bool is_sealed_key(const struct mikey *mikey)
{
    size_t length = cursor_left(&mikey->sakke);
    return length == SAKKE_POINT + KEY_LENGTH || length == SAKKE_POINT + LONG_KEY_LENGTH;
}

bool receivers_may_open(const struct receivers *receivers, const struct mikey *mikey)
{
    if (!receivers->count || !is_sealed_key(mikey))
        return false;
    for (unsigned i = 0; i < receivers->count; i++)
        if (may_fit(receivers, &receivers->states[i], mikey))
            return true;
    for (size_t i = 0; i < G_N_ELEMENTS(shifts); i++)
        if (fitting(receivers, mikey, shifts[i]))
            return true;
    return false;
}

/* Guesses get half of the failures, so that they cannot keep a fitting key from its turn. */
static enum sakke_result try_key(struct receivers *receivers, struct receiver_state *state,
                                 const struct mikey *mikey, bool sure, struct key_value *key)
{
    const struct receiver_key *own = state->key;
    if (!own->has_kms_public)
        return SAKKE_NO_KMS_KEY;
    for (unsigned form = FORM_OCTETS; form <= FORM_BASE64; form++) {
        if (!(state->forms & form))
            continue;
        if (receivers->opened >= SAKKE_MAX_OPENED || receivers->failed >= SAKKE_MAX_FAILED / (sure ? 1 : 2)) {
            receivers->at_limit = true;
            return SAKKE_LIMIT;
        }
        char *text = g_base64_encode(own->uid, MIKEY_UID_LENGTH);
        struct mcptt_span octets = {(const char *)own->uid, MIKEY_UID_LENGTH};
        bool opened =
            sakke_open(own->secret, own->kms_public, form == FORM_OCTETS ? octets : mcptt_span_of(text),
                       cursor_span(mikey->sakke), key->octets);
        g_free(text);
        ++*(opened ? &receivers->opened : &receivers->failed);
        if (opened) {
            key->length = (uint8_t)(cursor_left(&mikey->sakke) - SAKKE_POINT);
            state->forms = form;
            span_keep(&state->user, cursor_span(mikey->receiver.uri));
            return SAKKE_OPENED;
        }
    }
    return sure ? SAKKE_WRONG_KEY : SAKKE_NO_KEY;
}

enum sakke_result receivers_open(struct receivers *receivers, const struct mikey *mikey,
                                 struct key_value *key)
{
    enum sakke_result result = SAKKE_NO_KEY;
    if (!receivers->count || !is_sealed_key(mikey))
        return result;
    struct receiver_state *first[G_N_ELEMENTS(shifts)];
    for (size_t i = 0; i < G_N_ELEMENTS(shifts); i++) {
        first[i] = fitting(receivers, mikey, shifts[i]);
        for (struct receiver_state *state = first[i]; state && result != SAKKE_OPENED; state = state->next) {
            span_keep(&state->user, cursor_span(mikey->receiver.uri));
            result = try_key(receivers, state, mikey, true, key);
        }
    }
    bool any_fits = result != SAKKE_NO_KEY;
    for (unsigned i = 0; i < receivers->count && result != SAKKE_OPENED && result != SAKKE_LIMIT; i++) {
        struct receiver_state *state = &receivers->states[i];
        bool tried = false;
        for (size_t k = 0; k < G_N_ELEMENTS(shifts); k++)
            tried |= first[k] && same_uid(first[k]->key->uid, state->key->uid);
        if (tried || (any_fits && !state->user) || !may_fit(receivers, state, mikey))
            continue;
        enum sakke_result guess = try_key(receivers, state, mikey, false, key);
        if (guess == SAKKE_NO_KEY)
            g_hash_table_add(receivers->misses, miss_of(state, mikey));
        else
            result = guess;
    }
    return result;
}
