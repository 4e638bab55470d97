/* A MONP message, in every dialect, whole and as cut by a capture. */
#include "fuzz.h"

static void decode(const uint8_t *data, size_t size, size_t missing, enum mcptt_dialect dialect)
{
    static struct mcptt_message message;
    mcptt_decode_monp(data, size, missing, dialect, &message);
    check_message(&message);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (enum mcptt_dialect dialect = MCPTT_DIALECT_AUTO; dialect <= MCPTT_DIALECT_NIST; dialect++)
        decode(data, size, 0, dialect);
    decode(data, size, 64, MCPTT_DIALECT_AUTO);
    return 0;
}
