/* A compound RTCP packet with APP messages, in every dialect, whole and as cut by a capture. */
#include "fuzz.h"

static void decode_all(const uint8_t *data, size_t size, size_t missing, enum mcptt_dialect dialect)
{
    static struct mcptt_message message;
    for (size_t used; (used = mcptt_decode_control(data, size, missing, dialect, &message));
         data += used, size -= used) {
        g_assert_cmpuint(used, <=, size);
        if (message.name)
            check_message(&message);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (enum mcptt_dialect dialect = MCPTT_DIALECT_AUTO; dialect <= MCPTT_DIALECT_NIST; dialect++)
        decode_all(data, size, 0, dialect);
    decode_all(data, size, 64, MCPTT_DIALECT_AUTO);
    return 0;
}
