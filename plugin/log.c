/* The input of the second analysis. Every speech packet is here, so it is packed. */
#include "mcptt/cursor.h"
#include "plugin.h"

#define BLOCK ((size_t)1024 * 1024)

/* The two addresses and the octets follow it. */
struct logged {
    mcptt_time time;
    uint32_t frame, length, missing;
    uint16_t src_port, dst_port, ip_id;
    uint8_t event, address_length;
};

static void free_block(gpointer block)
{
    g_byte_array_free(block, TRUE);
}

GPtrArray *log_new(void)
{
    return g_ptr_array_new_with_free_func(free_block);
}

static uint8_t *extend(GPtrArray *log, size_t length)
{
    GByteArray *block = log->len ? log->pdata[log->len - 1] : NULL;
    if (!block || block->len + length >= BLOCK)
        g_ptr_array_add(log, block = g_byte_array_sized_new(BLOCK - 1));
    size_t start = block->len;
    return g_byte_array_set_size(block, (unsigned)(start + length))->data + start;
}

static uint8_t *put(uint8_t *at, const void *octets, size_t length)
{
    return length ? (uint8_t *)memcpy(at, octets, length) + length : at;
}

void log_add(GPtrArray *log, enum log_event event, mcptt_time time, const struct mcptt_datagram *datagram)
{
    const struct mcptt_endpoint *src = &datagram->src, *dst = &datagram->dst;
    uint8_t width = mcptt_address_is_ipv4(&src->address) && mcptt_address_is_ipv4(&dst->address) ? 4 : 16;
    struct logged logged = {.time = time,
                            .frame = (uint32_t)datagram->frame,
                            .length = (uint32_t)datagram->length,
                            .missing = (uint32_t)datagram->missing,
                            .src_port = src->port,
                            .dst_port = dst->port,
                            .ip_id = datagram->ip_id,
                            .event = (uint8_t)event,
                            .address_length = width};
    uint8_t *at = put(extend(log, sizeof logged + 2 * width + datagram->length), &logged, sizeof logged);
    at = put(at, src->address.octets + 16 - width, width);
    at = put(at, dst->address.octets + 16 - width, width);
    put(at, datagram->octets, datagram->length);
}

static void replay_one(struct cursor *rest, struct mcptt_analyser *analyser)
{
    struct logged logged;
    memcpy(&logged, cursor_take(rest, sizeof logged).at, sizeof logged);
    struct mcptt_datagram datagram = {.frame = logged.frame,
                                      .src.port = logged.src_port,
                                      .dst.port = logged.dst_port,
                                      .ip_id = logged.ip_id,
                                      .length = logged.length,
                                      .missing = logged.missing};
    cursor_address(rest, logged.address_length, &datagram.src.address);
    cursor_address(rest, logged.address_length, &datagram.dst.address);
    datagram.octets = cursor_take(rest, logged.length).at;
    mcptt_analyser_tick(analyser, logged.time);
    if (logged.event == LOG_DATAGRAM)
        mcptt_analyser_feed(analyser, &datagram);
    else if (logged.event == LOG_UNREACHABLE)
        mcptt_analyser_unreachable(analyser, &datagram);
}

void log_replay(const GPtrArray *log, struct mcptt_analyser *analyser)
{
    for (unsigned i = 0; i < log->len; i++) {
        const GByteArray *block = log->pdata[i];
        for (struct cursor rest = cursor_over(block->data, block->len); cursor_left(&rest);)
            replay_one(&rest, analyser);
    }
}
