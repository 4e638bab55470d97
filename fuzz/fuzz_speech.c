/* RTP packets to a WAV file. The first octet stands for the SDP; each packet follows its length and an octet
 * for its burst, its sender and the time since the last. */
#include "audio/recording.h"
#include "fuzz.h"
#include "mcptt/cursor.h"

#define LONGEST_PLAYED (5 * MCPTT_SECOND)

static void count(const void *octets G_GNUC_UNUSED, size_t length, void *total)
{
    *(size_t *)total += length;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[8] = {"AMR-WB", "AMR", "PCMU", "PCMA", "", "CN", "EVS", "AMR-WB"};
    struct cursor input = cursor_over(data, size);
    unsigned sdp = cursor_u8(&input);
    struct recording *recording = recording_new();
    struct mcptt_record record = {.kind = MCPTT_SPEECH_PACKET};
    while (cursor_left(&input)) {
        unsigned length = cursor_u8(&input), how = cursor_u8(&input);
        struct cursor octets = cursor_take(&input, length);
        unsigned type = cursor_peek(octets, 1, 1) & 0x7f;
        uint8_t *packet = g_memdup2(octets.at, cursor_left(&octets)); /* so that an overrun shows */
        record.order += 20 * MCPTT_MILLISECOND * (how & 7) * (how & 7) * (how & 7);
        record.session = how >> 3 & 7;
        record.speech = (struct mcptt_speech){
            .burst = how >> 6,
            .from_talker = !record.session,
            .format = {.payload_type = (uint8_t)type, .channels = 1, .octet_aligned = sdp & 8},
            .packet = packet,
            .length = (unsigned)cursor_left(&octets),
            .missing = length - cursor_left(&octets)};
        g_strlcpy(record.speech.format.name, names[(sdp + type - 1) % 8], sizeof record.speech.format.name);
        recording_add(recording, &record);
        g_free(packet);
    }
    struct recording_summary summary;
    if (!recording_finish(recording, &summary) && summary.duration <= LONGEST_PLAYED) {
        size_t written = 0;
        recording_write(recording, count, &written);
        g_assert_cmpuint(written, ==, summary.size);
    }
    recording_free(recording);
    return 0;
}
