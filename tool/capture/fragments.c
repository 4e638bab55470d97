/* Reassembly of IPv4 and IPv6 fragments, in any order. */
#include "capture/unwrap.h"

#define LONGEST_DATAGRAM 65535
#define LIFETIME (30 * MCPTT_SECOND)
/* After this long, or once it is answered, the start of a datagram is analysed without its rest. */
#define PATIENCE MCPTT_SECOND
#define SPACING (5 * MCPTT_MILLISECOND) /* the fragments of one datagram come closer together than this */
#define MAX_REPLY_LOOKS 16

struct key {
    struct mcptt_address src, dst;
    uint32_t id, protocol;
};

struct datagram {
    struct key key;
    GList link;
    struct layers first; /* as they were at the fragment with offset 0, if `first.unwrap` is set */
    mcptt_time began, touched;
    size_t length; /* 0 until the last fragment has come */
    unsigned protocol;
    bool impatient, whole;
    GByteArray *octets;
    GArray *frames;
    uint8_t filled[(LONGEST_DATAGRAM + 1) / 8 / 8]; /* a bit for each block of eight octets */
};

struct fragments {
    GHashTable *by_key;
    GQueue waiting, overdue; /* the oldest first */
    size_t memory;
};

static guint key_hash(gconstpointer key)
{
    return (guint)mcptt_hash(0, key, sizeof(struct key));
}

static gboolean key_equal(gconstpointer one, gconstpointer other)
{
    return memcmp(one, other, sizeof(struct key)) == 0;
}

struct fragments *fragments_new(void)
{
    struct fragments *fragments = g_new0(struct fragments, 1);
    fragments->by_key = g_hash_table_new(key_hash, key_equal);
    return fragments;
}

void fragments_free(struct fragments *fragments)
{
    g_hash_table_destroy(fragments->by_key);
    g_free(fragments);
}

static void forget(struct fragments *fragments, struct datagram *datagram)
{
    g_hash_table_remove(fragments->by_key, &datagram->key);
    g_queue_unlink(datagram->impatient ? &fragments->overdue : &fragments->waiting, &datagram->link);
    fragments->memory -= sizeof *datagram + datagram->octets->len;
}

static void free_datagram(struct datagram *datagram)
{
    g_byte_array_free(datagram->octets, TRUE);
    g_array_free(datagram->frames, TRUE);
    g_free(datagram);
}

/* Octets from the start with no hole in them. */
static size_t filled_length(const struct datagram *datagram)
{
    size_t block = 0, blocks = (datagram->octets->len + 7) / 8;
    while (block < blocks && datagram->filled[block / 8] >> block % 8 & 1)
        block++;
    return MIN(block * 8, datagram->octets->len);
}

/* Reads the datagram's start as a message that the capture cut. It stays, in case the rest still comes. */
static void lose_patience(struct unwrap *unwrap, struct datagram *datagram)
{
    struct fragments *fragments = unwrap->fragments;
    g_queue_unlink(&fragments->waiting, &datagram->link);
    g_queue_push_tail_link(&fragments->overdue, &datagram->link);
    datagram->impatient = true;
    if (!datagram->first.unwrap || datagram->whole)
        return;
    /* A copy, since the layers above may come back here and drop the datagram. */
    size_t length = filled_length(datagram);
    void *start = g_memdup2(datagram->octets->data, length);
    struct layers layers = datagram->first;
    layers.octets = cursor_over(start, length);
    layers.missing = MAX(datagram->length, length + 1) - length;
    mcptt_analyser_tick(unwrap->analyser, layers.time);
    read_transport(&layers, datagram->protocol);
    g_free(start);
}

static void give_up(struct unwrap *unwrap, struct datagram *datagram, enum skip reason)
{
    if (!datagram->whole) {
        unwrap->skipped[reason]++;
        unwrap->first_fragments_only += datagram->first.unwrap && datagram->frames->len == 1;
    }
    forget(unwrap->fragments, datagram);
    free_datagram(datagram);
}

void fragments_expire(struct unwrap *unwrap, mcptt_time now)
{
    struct fragments *fragments = unwrap->fragments;
    struct datagram *oldest;
    while ((oldest = g_queue_peek_head(&fragments->waiting)) && ABS(now - oldest->began) > PATIENCE)
        lose_patience(unwrap, oldest);
    while ((oldest = g_queue_peek_head(&fragments->overdue)) &&
           (oldest->whole || ABS(now - oldest->began) > LIFETIME))
        give_up(unwrap, oldest, SKIP_FRAGMENTS);
    unwrap->fragments_pending = fragments->waiting.head || fragments->overdue.head;
}

void fragments_note_reply(struct layers *reply)
{
    const struct mcptt_datagram *ends = &reply->datagram;
    GList *link = reply->unwrap->fragments->waiting.tail;
    for (unsigned looks = 0; link && looks < MAX_REPLY_LOOKS; link = link->prev, looks++) {
        struct datagram *datagram = link->data;
        struct cursor ports = cursor_over(datagram->octets->data, datagram->octets->len);
        if (!datagram->whole && datagram->first.unwrap && reply->time - datagram->touched > SPACING &&
            cursor_u16(&ports) == ends->dst.port && cursor_u16(&ports) == ends->src.port &&
            mcptt_address_equal(&datagram->key.src, &ends->dst.address) &&
            mcptt_address_equal(&datagram->key.dst, &ends->src.address)) {
            lose_patience(reply->unwrap, datagram);
            mcptt_analyser_tick(reply->unwrap->analyser, reply->time);
            return;
        }
    }
}

static struct datagram *find_or_add(struct layers *layers, struct fragment fragment)
{
    struct unwrap *unwrap = layers->unwrap;
    struct fragments *fragments = unwrap->fragments;
    bool ipv4 = mcptt_address_is_ipv4(&layers->datagram.src.address);
    struct key key = {layers->datagram.src.address, layers->datagram.dst.address, fragment.id,
                      ipv4 ? fragment.protocol : 0};
    while (fragments->memory > MAX_FRAGMENT_MEMORY)
        give_up(unwrap,
                g_queue_peek_head(fragments->overdue.head ? &fragments->overdue : &fragments->waiting),
                SKIP_NO_MEMORY);
    struct datagram *datagram = g_hash_table_lookup(fragments->by_key, &key);
    if (datagram && datagram->whole && ABS(layers->time - datagram->touched) > 2 * SPACING) {
        give_up(unwrap, datagram, SKIP_FRAGMENTS); /* the identifier is in use again */
        datagram = NULL;
    }
    if (datagram)
        return datagram;
    datagram = g_new0(struct datagram, 1);
    datagram->key = key;
    datagram->link.data = datagram;
    datagram->began = layers->time;
    datagram->octets = g_byte_array_new();
    datagram->frames = g_array_new(FALSE, FALSE, sizeof(mcptt_frame));
    g_hash_table_insert(fragments->by_key, &datagram->key, datagram);
    g_queue_push_tail_link(&fragments->waiting, &datagram->link);
    fragments->memory += sizeof *datagram;
    unwrap->fragments_pending = true;
    return datagram;
}

static void store(struct fragments *fragments, struct datagram *datagram, const struct layers *layers,
                  struct fragment fragment)
{
    size_t length = cursor_left(&layers->octets), end = fragment.offset + length,
           held = datagram->octets->len;
    if (end > held) {
        g_byte_array_set_size(datagram->octets, (guint)end);
        memset(datagram->octets->data + held, 0, end - held);
        fragments->memory += end - held;
    }
    if (length)
        memcpy(datagram->octets->data + fragment.offset, layers->octets.at, length);
    /* Only the datagram's own end may fill a block in part. */
    size_t blocks = fragment.more || layers->missing ? end / 8 : (end + 7) / 8;
    for (size_t block = fragment.offset / 8; block < blocks; block++)
        datagram->filled[block / 8] |= (uint8_t)(1u << block % 8);
    if (!fragment.more)
        datagram->length = end + layers->missing;
    if (!fragment.offset) {
        datagram->first = *layers;
        datagram->protocol = fragment.protocol;
    }
    if (datagram->frames->len < LONGEST_DATAGRAM / 8)
        g_array_append_val(datagram->frames, layers->datagram.frame);
    datagram->touched = layers->time;
}

void fragments_add(struct layers *layers, struct fragment fragment)
{
    struct fragments *fragments = layers->unwrap->fragments;
    if (fragment.offset + cursor_left(&layers->octets) + layers->missing > LONGEST_DATAGRAM) {
        layers_skip(layers, SKIP_TOO_LONG);
        return;
    }
    struct datagram *datagram = find_or_add(layers, fragment);
    if (datagram->whole)
        return; /* a second capture of one of its fragments */
    store(fragments, datagram, layers, fragment);
    if (!datagram->length || filled_length(datagram) < datagram->length)
        return;
    for (unsigned i = 0; i < datagram->frames->len; i++)
        layers_depend(layers, g_array_index(datagram->frames, mcptt_frame, i));
    GByteArray *octets = datagram->octets;
    fragments->memory -= octets->len;
    datagram->octets = g_byte_array_new();
    datagram->whole = true;
    layers->octets = cursor_over(octets->data, datagram->length);
    layers->missing = 0;
    read_transport(layers, datagram->protocol);
    g_byte_array_free(octets, TRUE);
}
