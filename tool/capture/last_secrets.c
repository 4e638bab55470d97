/* A pcapng's secrets should come before the packets that they open, but a writer that learns them late
 * appends them. Each block ends with its length, so the last few can be read without the rest of the file. */
#include "capture/source.h"

#include <fcntl.h>
#include <unistd.h>

#define DECRYPTION_SECRETS 10
#define INTERFACE_STATISTICS 5
#define NAME_RESOLUTION 4
#define SMALLEST_BLOCK 12
#define LONGEST_BLOCK ((uint32_t)16 * 1024 * 1024)
#define MAX_BLOCKS 100000

struct block_start {
    uint32_t type, length, secrets_type, secrets_length;
};

static void read_secrets(int file, off_t start, struct block_start block, secrets_sink *sink, void *context)
{
    if (block.length < sizeof block + 4 || block.secrets_length > block.length - sizeof block - 4)
        return;
    char *secrets = g_malloc0(block.secrets_length + 1);
    if (pread(file, secrets, block.secrets_length, start + (off_t)sizeof block) ==
        (ssize_t)block.secrets_length)
        sink(block.secrets_type, secrets, block.secrets_length, context);
    g_free(secrets);
}

void read_last_secrets(const char *path, secrets_sink *sink, void *context)
{
    int file = g_file_test(path, G_FILE_TEST_IS_REGULAR) ? open(path, O_RDONLY) : -1;
    if (file < 0)
        return;
    off_t end = lseek(file, 0, SEEK_END);
    for (unsigned count = 0; count < MAX_BLOCKS; count++) {
        uint32_t length = 0;
        struct block_start block = {0};
        if (pread(file, &length, sizeof length, end - 4) != sizeof length || length < SMALLEST_BLOCK ||
            length > LONGEST_BLOCK || pread(file, &block, sizeof block, end - length) < SMALLEST_BLOCK ||
            block.length != length)
            break;
        end -= length;
        if (block.type == DECRYPTION_SECRETS)
            read_secrets(file, end, block, sink, context);
        else if (block.type != INTERFACE_STATISTICS && block.type != NAME_RESOLUTION)
            break;
    }
    close(file);
}
