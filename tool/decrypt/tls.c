/* Finds TLS on any port by its ClientHello, and gives Wireshark each connection's records in order.
 * Wireshark's own TCP is not used: it goes by ports, and cannot tell apart connections from several captures.
 */
#include "decrypt/parts.h"

#define RECORD_HEADER 5
#define RANDOM_OFFSET 11
#define WINDOW ((uint32_t)16 * 1024 * 1024) /* a segment further off is of another connection */
#define MAX_SHARING 8                       /* connections between the same endpoints */
#define MAX_HANDSHAKE ((size_t)64 * 1024)
#define MAX_FAILURES 64 /* records in a row, after which a direction is no longer tried */

enum { CHANGE_CIPHER_SPEC = 20, HANDSHAKE = 22, APPLICATION_DATA = 23, HEARTBEAT = 24 };
enum { CLIENT_HELLO = 1, SERVER_HELLO = 2 };
enum side { CLIENT, SERVER };

/* A segment that came before its turn. */
struct early {
    uint32_t sequence;
    size_t length;
    uint8_t octets[];
};

struct direction {
    bool started, closed, opened;
    uint32_t first, next; /* sequence numbers */
    unsigned failures;
    GQueue early;
    size_t early_size;
    GByteArray *record; /* the start of the next */
    struct plaintext plaintext;
};

struct connection {
    struct ends {
        struct mcptt_endpoint client, server;
    } ends;
    struct connection *older; /* between the same endpoints */
    GList link;
    uint32_t number;
    struct hello hello;
    mcptt_frame last_frame;
    GByteArray *handshake; /* records held back, each after an octet for its side; NULL once released */
    struct direction directions[2];
    size_t memory;
    bool opened;
};

static guint ends_hash(gconstpointer ends)
{
    return (guint)mcptt_hash(0, ends, sizeof(struct ends));
}

static gboolean ends_equal(gconstpointer one, gconstpointer other)
{
    return memcmp(one, other, sizeof(struct ends)) == 0;
}

void tls_init(struct tls *tls)
{
    tls->by_ends = g_hash_table_new(ends_hash, ends_equal);
    tls->hellos = g_array_new(FALSE, FALSE, sizeof(struct hello));
}

void tls_clear(struct tls *tls)
{
    g_hash_table_destroy(tls->by_ends);
    g_array_free(tls->hellos, TRUE);
}

static bool is_record(struct cursor octets)
{
    unsigned type = cursor_u8(&octets);
    return type >= CHANGE_CIPHER_SPEC && type <= HEARTBEAT && cursor_u8(&octets) == 3;
}

static bool is_hello(struct cursor octets, unsigned type)
{
    return cursor_peek(octets, 0, 2) == (HANDSHAKE << 8 | 3) &&
           cursor_peek(octets, RECORD_HEADER, 2) == type << 8 &&
           cursor_peek(octets, RANDOM_OFFSET - 2, 1) == 3;
}

/* ---- The table of connections ---- */

static void close_direction(struct decrypt *decrypt, struct direction *direction, bool damaged)
{
    decrypt->tls.broken += !direction->closed && direction->opened && (damaged || direction->early.length);
    decrypt->unwrap->skipped[SKIP_TLS] += direction->early.length;
    g_queue_clear_full(&direction->early, g_free);
    direction->early_size = 0;
    g_byte_array_set_size(direction->record, 0);
    plaintext_clear(&direction->plaintext, decrypt->unwrap);
    direction->closed = true;
}

static void forget(struct decrypt *decrypt, struct connection *connection)
{
    struct tls *tls = &decrypt->tls;
    struct connection *newer = g_hash_table_lookup(tls->by_ends, &connection->ends);
    if (newer == connection) {
        g_hash_table_remove(tls->by_ends, &connection->ends);
        if (connection->older)
            g_hash_table_add(tls->by_ends, connection->older);
    } else {
        while (newer->older != connection)
            newer = newer->older;
        newer->older = connection->older;
    }
    for (enum side side = CLIENT; side <= SERVER; side++) {
        close_direction(decrypt, &connection->directions[side], false);
        g_byte_array_free(connection->directions[side].record, TRUE);
    }
    if (connection->handshake)
        g_byte_array_free(connection->handshake, TRUE);
    tls->memory -= connection->memory;
    g_queue_unlink(&tls->by_age, &connection->link);
    g_free(connection);
}

void tls_finish(struct decrypt *decrypt)
{
    while (decrypt->tls.by_age.head)
        forget(decrypt, decrypt->tls.by_age.head->data);
}

static struct connection *newest(const struct layers *layers, enum side side)
{
    const struct mcptt_datagram *datagram = &layers->datagram;
    struct ends ends = {side == CLIENT ? datagram->src : datagram->dst,
                        side == CLIENT ? datagram->dst : datagram->src};
    return g_hash_table_lookup(layers->unwrap->decrypt->tls.by_ends, &ends);
}

/* The connection that a ClientHello begins, or has begun if it is a copy. */
static struct connection *connection_of_hello(struct layers *layers, uint32_t sequence)
{
    struct decrypt *decrypt = layers->unwrap->decrypt;
    struct hello hello = {.frame = layers->datagram.frame};
    for (size_t i = 0; i < TLS_RANDOM; i++)
        hello.random[i] = (uint8_t)cursor_peek(layers->octets, RANDOM_OFFSET + i, 1);
    unsigned sharing = 0;
    for (struct connection *known = newest(layers, CLIENT); known; known = known->older) {
        const struct direction *client = &known->directions[CLIENT];
        /* After a HelloRetryRequest, the second ClientHello has the same random. */
        if (sequence - client->first < WINDOW && memcmp(known->hello.random, hello.random, TLS_RANDOM) == 0)
            return known;
        if (++sharing == MAX_SHARING) {
            forget(decrypt, known);
            break;
        }
    }
    struct connection *connection = g_new0(struct connection, 1);
    *connection = (struct connection){.ends = {layers->datagram.src, layers->datagram.dst},
                                      .older = newest(layers, CLIENT),
                                      .link.data = connection,
                                      .number = ++decrypt->tls.begun,
                                      .hello = hello,
                                      .last_frame = hello.frame,
                                      .handshake = g_byte_array_new()};
    connection->directions[CLIENT] = (struct direction){
        .started = true, .first = sequence, .next = sequence, .record = g_byte_array_new()};
    connection->directions[SERVER].record = g_byte_array_new();
    g_hash_table_add(decrypt->tls.by_ends, connection);
    g_queue_push_tail_link(&decrypt->tls.by_age, &connection->link);
    return connection;
}

static uint32_t distance(const struct direction *direction, const struct layers *layers, uint32_t sequence)
{
    if (!direction->started)
        return is_hello(layers->octets, SERVER_HELLO) ? 0 : WINDOW - 1;
    /* Sent before, perhaps long ago by another capture's clock; only one that waits for it fits better. */
    if (sequence - direction->first < direction->next - direction->first &&
        direction->next - sequence < WINDOW)
        return 1;
    return sequence - direction->next < WINDOW ? (sequence - direction->next) * 2 : UINT32_MAX;
}

/* A connection may go on in the next file of a ring, or be in the files of two taps. But captures may also
 * have different connections between the same endpoints. Sequence numbers decide, and then the capture. */
static struct connection *connection_of_segment(const struct layers *layers, uint32_t sequence,
                                                enum side *side)
{
    struct connection *best = NULL;
    uint64_t best_score = UINT64_MAX;
    for (enum side each = CLIENT; each <= SERVER; each++) {
        for (struct connection *known = newest(layers, each); known; known = known->older) {
            uint32_t apart = distance(&known->directions[each], layers, sequence);
            bool elsewhere =
                MCPTT_FRAME_CAPTURE(known->last_frame) != MCPTT_FRAME_CAPTURE(layers->datagram.frame);
            uint64_t score = (uint64_t)apart << 1 | elsewhere;
            if (apart != UINT32_MAX && score < best_score) {
                best = known;
                best_score = score;
                *side = each;
            }
        }
    }
    return best;
}

static void keep_limits(struct decrypt *decrypt, struct connection *connection)
{
    struct tls *tls = &decrypt->tls;
    tls->memory -= connection->memory;
    connection->memory = connection->handshake ? connection->handshake->len : 0;
    for (const struct direction *each = connection->directions; each <= connection->directions + SERVER;
         each++)
        connection->memory += each->early_size + each->record->len + plaintext_memory(&each->plaintext);
    tls->memory += connection->memory;
    g_queue_unlink(&tls->by_age, &connection->link);
    g_queue_push_tail_link(&tls->by_age, &connection->link);
    while (tls->memory > MAX_TLS_MEMORY || tls->by_age.length > MAX_TLS_CONNECTIONS) {
        const struct connection *idlest = tls->by_age.head->data;
        decrypt->unwrap->skipped[SKIP_NO_MEMORY] += idlest->opened && idlest->memory;
        forget(decrypt, tls->by_age.head->data);
    }
}

/* ---- Records ---- */

static void open_record(struct layers *layers, struct connection *connection, enum side side,
                        struct cursor record)
{
    struct decrypt *decrypt = layers->unwrap->decrypt;
    struct direction *direction = &connection->directions[side];
    GPtrArray *contents = g_ptr_array_new_with_free_func(g_free);
    if (decrypt->dissectors->open_tls(connection->number, side == CLIENT, record, contents)) {
        if (!connection->opened && layers->unwrap->on_part)
            g_array_append_val(decrypt->tls.hellos, connection->hello);
        decrypt->tls.opened += !connection->opened;
        connection->opened = direction->opened = true;
        direction->failures = 0;
    } else if (cursor_peek(record, 0, 1) == APPLICATION_DATA) {
        layers_skip(layers, SKIP_TLS);
        direction->failures++;
    }
    struct layers inner = *layers;
    inner.datagram.src = side == CLIENT ? connection->ends.client : connection->ends.server;
    inner.datagram.dst = side == CLIENT ? connection->ends.server : connection->ends.client;
    for (unsigned i = 0; i < contents->len; i++) {
        const struct content *content = contents->pdata[i];
        plaintext_add(&direction->plaintext, &inner, cursor_over(content->octets, content->length));
    }
    g_ptr_array_free(contents, TRUE);
}

static struct cursor take_record(struct cursor *octets)
{
    return cursor_take(octets, RECORD_HEADER + cursor_peek(*octets, 3, 2));
}

/* Wireshark looks for a secret only once, and a running client logs it some time after the ServerHello. So
 * the handshake waits until the client itself uses the secret. */
static void add_record(struct layers *layers, struct connection *connection, enum side side,
                       struct cursor record)
{
    GByteArray *held = connection->handshake;
    if (held && held->len < MAX_HANDSHAKE && (side == SERVER || cursor_peek(record, 0, 1) == HANDSHAKE)) {
        g_byte_array_append(held, &(uint8_t){side}, 1);
        g_byte_array_append(held, record.at, (guint)cursor_left(&record));
        return;
    }
    if (held) {
        secrets_update(layers->unwrap->decrypt);
        for (struct cursor rest = cursor_over(held->data, held->len); cursor_left(&rest);) {
            enum side sender = cursor_u8(&rest);
            open_record(layers, connection, sender, take_record(&rest));
        }
        g_byte_array_free(g_steal_pointer(&connection->handshake), TRUE);
    }
    open_record(layers, connection, side, record);
}

static void read_records(struct layers *layers, struct connection *connection, enum side side)
{
    struct direction *direction = &connection->directions[side];
    struct cursor rest = cursor_over(direction->record->data, direction->record->len);
    while (cursor_left(&rest) >= RECORD_HEADER) {
        if (!is_record(rest) || direction->failures == MAX_FAILURES) {
            layers_skip(layers, SKIP_TLS);
            close_direction(layers->unwrap->decrypt, direction, !is_record(rest));
            return;
        }
        if (cursor_left(&rest) < RECORD_HEADER + cursor_peek(rest, 3, 2))
            break;
        add_record(layers, connection, side, take_record(&rest));
    }
    g_byte_array_remove_range(direction->record, 0, direction->record->len - (guint)cursor_left(&rest));
}

/* ---- Segments ---- */

static bool is_due(const struct direction *direction, uint32_t sequence)
{
    return direction->started && (int32_t)(sequence - direction->next) <= 0;
}

static void append(struct direction *direction, uint32_t sequence, struct cursor octets)
{
    cursor_skip(&octets, direction->next - sequence);
    if (cursor_left(&octets))
        g_byte_array_append(direction->record, octets.at, (guint)cursor_left(&octets));
    direction->next += (uint32_t)cursor_left(&octets);
}

static int by_sequence(gconstpointer one, gconstpointer other, gpointer unused G_GNUC_UNUSED)
{
    return (int32_t)(((const struct early *)one)->sequence - ((const struct early *)other)->sequence);
}

static void hold(struct direction *direction, uint32_t sequence, struct cursor octets)
{
    struct early *early = g_malloc(sizeof *early + cursor_left(&octets));
    *early = (struct early){sequence, cursor_left(&octets)};
    memcpy(early->octets, octets.at, early->length);
    g_queue_insert_sorted(&direction->early, early, by_sequence, NULL);
    direction->early_size += early->length;
}

static void add_segment(struct layers *layers, struct connection *connection, enum side side,
                        uint32_t sequence)
{
    struct direction *direction = &connection->directions[side];
    if (!direction->started && is_hello(layers->octets, SERVER_HELLO)) {
        direction->started = true;
        direction->first = direction->next = sequence;
    }
    uint32_t end = sequence + (uint32_t)(cursor_left(&layers->octets) + layers->missing);
    if (is_due(direction, end)) {
        layers_skip(layers, SKIP_TCP_REPEAT);
        return;
    }
    if (direction->closed || layers->missing || direction->early.length == MAX_PIECES) {
        layers_skip(layers, SKIP_TLS);
        close_direction(layers->unwrap->decrypt, direction, true);
        direction->next = end;
        return;
    }
    /* A record cannot be decrypted without the handshake and the count of all records before it. */
    layers_depend(layers, connection->last_frame);
    connection->last_frame = layers->datagram.frame;
    if (!is_due(direction, sequence)) {
        hold(direction, sequence, layers->octets);
        return;
    }
    append(direction, sequence, layers->octets);
    for (struct early *early;
         (early = g_queue_peek_head(&direction->early)) && is_due(direction, early->sequence);) {
        append(direction, early->sequence, cursor_over(early->octets, early->length));
        direction->early_size -= early->length;
        g_free(g_queue_pop_head(&direction->early));
    }
    read_records(layers, connection, side);
}

/* A SYN that is not a connection's own, captured late or twice, ends it. */
static void note_syn(struct layers *layers, uint32_t sequence)
{
    struct connection *connection = newest(layers, CLIENT);
    if (connection && connection->directions[CLIENT].first != sequence &&
        MCPTT_FRAME_CAPTURE(connection->last_frame) == MCPTT_FRAME_CAPTURE(layers->datagram.frame))
        forget(layers->unwrap->decrypt, connection);
}

bool decrypt_tcp(struct layers *layers, uint32_t sequence, bool syn)
{
    struct decrypt *decrypt = layers->unwrap->decrypt;
    if (!decrypt)
        return false;
    bool hello = is_hello(layers->octets, CLIENT_HELLO);
    if (!decrypt->for_tls || (hello && !decrypt_dissectors(decrypt))) {
        decrypt->tls.missed |= hello;
        return false;
    }
    if (syn)
        note_syn(layers, sequence);
    if (!cursor_left(&layers->octets))
        return false;
    enum side side = CLIENT;
    struct connection *connection =
        hello ? connection_of_hello(layers, sequence) : connection_of_segment(layers, sequence, &side);
    if (!connection)
        return false;
    add_segment(layers, connection, side, sequence);
    keep_limits(decrypt, connection);
    return true;
}
