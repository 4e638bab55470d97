/* Takes libFuzzer's place in a build without it: gives a target each file of the command line once. */
#include "fuzz.h"

#include <stdio.h>

size_t LLVMFuzzerMutate(uint8_t *data G_GNUC_UNUSED, size_t size, size_t room G_GNUC_UNUSED)
{
    return size;
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        char *octets;
        size_t size;
        if (!g_file_get_contents(argv[i], &octets, &size, NULL)) {
            fprintf(stderr, "cannot read %s\n", argv[i]);
            return 2;
        }
        /* Without the NUL that follows, so that a read past the end is caught. */
        uint8_t *data = g_memdup2(octets, size);
        LLVMFuzzerTestOneInput(data, size);
        g_free(data);
        g_free(octets);
    }
    return 0;
}
