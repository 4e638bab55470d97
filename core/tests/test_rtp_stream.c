#include "media/burst.h"
#include "media/rtp_stream.h"

#define FRAME (20 * MCPTT_MILLISECOND)
#define TICKS 320 /* of one frame at 16 kHz */

/* The sender's frame that a packet holds, and its sequence number. */
struct sent {
    unsigned frame;
    uint16_t sequence;
};

#define SENT(...) {__VA_ARGS__}, sizeof((struct sent[]){__VA_ARGS__}) / sizeof(struct sent)

static const struct example {
    const char *name;
    unsigned packets, lost;
    struct sent sent[8];
    size_t count;
} examples[] = {
    {"/rtp/in-order", 3, 0, SENT({0, 7}, {1, 8}, {2, 9})},
    {"/rtp/loss", 3, 3, SENT({0, 7}, {2, 9}, {5, 12})},
    {"/rtp/long-loss", 3, 499, SENT({0, 7}, {500, 507}, {501, 508})},
    {"/rtp/reordered", 4, 0, SENT({0, 7}, {3, 10}, {1, 8}, {2, 9})},
    {"/rtp/first-overtaken", 3, 1, SENT({3, 10}, {0, 7}, {1, 8})},
    {"/rtp/copies-hide-no-loss", 3, 1, SENT({0, 7}, {1, 8}, {1, 8}, {3, 10}, {0, 7}, {1, 8})},
    {"/rtp/late-and-copy-far-back", 5, 96,
     SENT({0, 0}, {40, 40}, {99, 99}, {100, 100}, {1, 1}, {0, 0}, {40, 40})},
    {"/rtp/wrap-around", 4, 0, SENT({0, 65534}, {2, 0}, {1, 65535}, {3, 1})},
    {"/rtp/loss-at-wrap-around", 2, 2, SENT({0, 65534}, {3, 1})},
    {"/rtp/dtx", 4, 0, SENT({0, 7}, {8, 8}, {16, 9}, {400, 10})},
    {"/rtp/restart-then-loss", 5, 1, SENT({0, 7}, {1, 8}, {2, 40000}, {2, 40000}, {3, 40001}, {5, 40003})},
    {"/rtp/restart-just-ahead", 4, 0, SENT({0, 7}, {1, 8}, {2, 900}, {3, 901})},
    {"/rtp/restart-just-behind", 6, 0, SENT({0, 0}, {1, 1}, {2, 2}, {3, 3}, {4, 0}, {5, 1})},
    {"/rtp/stray", 4, 0, SENT({0, 7}, {1, 30000}, {1, 8}, {2, 9})},
};

static void test_counts(const void *data)
{
    const struct example *example = data;
    struct rtp_stream stream;
    rtp_stream_init(&stream, 16000);
    mcptt_time now = 0;
    for (const struct sent *sent = example->sent; sent < example->sent + example->count; sent++) {
        now = MAX(now, sent->frame * FRAME);
        rtp_stream_add(&stream, (struct rtp_arrival){now, sent->frame * TICKS, sent->sequence});
    }
    g_assert_cmpuint(stream.packets, ==, example->packets);
    g_assert_cmpint(stream.lost, ==, example->lost);
}

/* RFC 3550 6.4.1: J += (|D| - J) / 16. The timestamp wraps, and the third packet is 16 ms late. */
static void test_jitter(void)
{
    static const struct {
        int milliseconds;
        uint32_t timestamp;
        double jitter;
    } packets[] = {
        {0, 0xfffffec0, 0}, {20, 0, 0}, {56, 320, 1}, {60, 640, 1.9375}, {1060, 16640, 1.81640625}};
    struct rtp_stream stream;
    rtp_stream_init(&stream, 16000);
    for (size_t i = 0; i < G_N_ELEMENTS(packets); i++) {
        rtp_stream_add(&stream, (struct rtp_arrival){packets[i].milliseconds * MCPTT_MILLISECOND,
                                                     packets[i].timestamp, (uint16_t)i});
        g_assert_cmpfloat_with_epsilon(stream.jitter / MCPTT_MILLISECOND, packets[i].jitter, 1e-6);
    }
}

static void test_pieces_keep_the_counts(void)
{
    static const uint16_t sequences[] = {1, 2, 5, 3, 3, 6, 9};
    struct mcptt_datagram datagram = {.length = 44};
    struct burst arriving = {0}, burst = {0};
    struct burst_piece pieces[2] = {{0}};
    burst_start(&arriving, &(struct media){.datagram = &datagram});
    for (size_t i = 0; i < G_N_ELEMENTS(sequences); i++) {
        struct burst_piece piece =
            burst_add_piece(&arriving, &(struct media){.datagram = &datagram, .sequence = sequences[i]});
        pieces[i > 2].packets += piece.packets;
    }
    burst_append(&burst, &pieces[0], (struct moment){FRAME, 1});
    burst_append(&burst, &pieces[1], (struct moment){2 * FRAME, 2});
    g_assert_cmpuint(burst.packets, ==, 6);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(examples); i++)
        g_test_add_data_func(examples[i].name, &examples[i], test_counts);
    g_test_add_func("/rtp/jitter", test_jitter);
    g_test_add_func("/burst/pieces", test_pieces_keep_the_counts);
    return g_test_run();
}
