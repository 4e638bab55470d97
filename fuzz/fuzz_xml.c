/* The reader of plain XML against expat. */
#include "fuzz.h"
#include "tests/xml_agreement.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct xml xml;
    if (!xml.expat)
        xml_init(&xml);
    xml_check_agreement(&xml, (struct mcptt_span){(const char *)data, size});
    return 0;
}
