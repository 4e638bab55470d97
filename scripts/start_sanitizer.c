/* Preloaded into Wireshark's programs behind AddressSanitizer, to start it before any other library does.
 * Otherwise p11-kit's constructor starts it inside newlocale(), which breaks glibc's locale lock, and the
 * program hangs at exit. */
#include <stdlib.h>

__attribute__((constructor)) static void start_sanitizer(void)
{
    void *volatile block = malloc(1);
    free(block);
}
