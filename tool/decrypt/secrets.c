/* Key logs, and the secrets inside captures. They reach Wireshark in memory, never through a file. */
#include "decrypt/parts.h"
#include "options.h"

#include <errno.h>
#include <sys/stat.h>

#define SECRETS_OF_TLS 0x544c534b
#define SECRETS_OF_WIREGUARD 0x57474b4c
#define HEX_DIGITS "0123456789abcdefABCDEF"
#define SHORTEST_SECRET 64 /* hex digits */
#define BLANKS " \t\r\"'"

/* A line has a label, what the secret is for, and the secret. It is kept with one space between them. */
static bool add_line(GString *secrets, char *line)
{
    char *rest = NULL, *label = strtok_r(line, BLANKS, &rest);
    char *subject = label ? strtok_r(NULL, BLANKS, &rest) : NULL;
    char *secret = subject ? strtok_r(NULL, BLANKS, &rest) : NULL;
    if (!secret || *label == '#')
        return false;
    const char *digits = strchr(secret, ':') ? strchr(secret, ':') + 1 : secret; /* after "Master-Key:" */
    if (strspn(digits, HEX_DIGITS) < SHORTEST_SECRET)
        return false;
    for (; *label; label++)
        g_string_append_c(secrets, g_ascii_toupper(*label));
    g_string_append_printf(secrets, " %s %s\n", subject, secret);
    return true;
}

/* The number of secrets, or -1 if it is no text. */
static int add_lines(struct decrypt *decrypt, const char *octets, size_t length)
{
    char *text = mcptt_typed_text(octets, length), *rest = NULL;
    if (!text)
        return -1;
    int count = 0;
    for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        count += add_line(decrypt->tls_secrets, line);
    g_free(text);
    return count;
}

/* Reads from the end of the last whole line. Returns NULL, or what is wrong. */
static const char *read_key_log(struct decrypt *decrypt, struct key_log *log)
{
    FILE *file = fopen(log->path, "rb");
    if (!file)
        return g_strerror(errno);
    GString *octets = g_string_new(NULL);
    char block[BUFSIZ];
    bool placed = !log->used || fseeko(file, log->used, SEEK_SET) == 0;
    for (size_t length;
         placed && octets->len <= MAX_KEY_LOG && (length = fread(block, 1, sizeof block, file));)
        g_string_append_len(octets, block, (gssize)length);
    const char *fault = !placed || ferror(file) ? g_strerror(errno) : NULL;
    fclose(file);
    if (!fault && (size_t)log->used + octets->len > MAX_KEY_LOG)
        fault = "is too long for a key log";
    int count = fault ? 0 : add_lines(decrypt, octets->str, octets->len);
    log->has_secrets |= count > 0;
    log->size = log->used + (int64_t)octets->len;
    size_t whole = octets->len;
    while (whole && octets->str[whole - 1] != '\n')
        whole--;
    log->used += (int64_t)whole;
    g_string_free(octets, TRUE);
    return count < 0 ? "is not a text file, as a key log is" : fault;
}

void secrets_add_key_log(struct decrypt *decrypt, const char *path)
{
    struct key_log log = {.path = g_strdup(path), .grows = g_file_test(path, G_FILE_TEST_IS_REGULAR)};
    const char *fault = read_key_log(decrypt, &log);
    if (fault && !log.grows && g_regex_match_simple("[[:xdigit:]]{64}", path, 0, 0))
        die("--tls-keylog takes the name of a file, not the secrets themselves");
    if (fault)
        die("%s: %s", path, fault);
    g_array_append_val(decrypt->key_logs, log);
    decrypt->for_tls = true;
}

void secrets_add_block(uint32_t type, const void *secrets, size_t length, void *context)
{
    struct decrypt *decrypt = context;
    decrypt->secrets_size += length;
    if (decrypt->secrets_size > MAX_KEY_LOG)
        return;
    if (type == SECRETS_OF_TLS) {
        /* Some writers count a final NUL or the padding in. */
        add_lines(decrypt, secrets, length ? strnlen(secrets, length) : 0);
        decrypt->for_tls = decrypt->secrets_inside = true;
        decrypt->secrets_late |= decrypt->tls.missed;
    } else if (type == SECRETS_OF_WIREGUARD && decrypt_dissectors(decrypt)) {
        decrypt->dissectors->add_secrets(type, secrets, (unsigned)length);
        decrypt->for_udp = true;
        if (decrypt->unwrap)
            decrypt->unwrap->offers_udp = true;
    }
}

void secrets_update(struct decrypt *decrypt)
{
    for (unsigned i = 0; i < decrypt->key_logs->len; i++) {
        struct key_log *log = &g_array_index(decrypt->key_logs, struct key_log, i);
        struct stat status;
        if (!log->grows || stat(log->path, &status) != 0 || status.st_size == log->size)
            continue;
        if (status.st_size < log->size)
            log->used = 0;
        log->grows = decrypt->tls_secrets->len < MAX_KEY_LOG && !read_key_log(decrypt, log);
    }
    const GString *secrets = decrypt->tls_secrets;
    if (secrets->len > decrypt->tls_secrets_given)
        decrypt->dissectors->add_secrets(SECRETS_OF_TLS, secrets->str + decrypt->tls_secrets_given,
                                         (unsigned)(secrets->len - decrypt->tls_secrets_given));
    decrypt->tls_secrets_given = secrets->len;
}

char *decrypt_tls_secrets_of(const struct decrypt *decrypt, GHashTable *frames)
{
    GHashTable *randoms = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (unsigned i = 0; i < decrypt->tls.hellos->len; i++) {
        const struct hello *hello = &g_array_index(decrypt->tls.hellos, struct hello, i);
        if (!g_hash_table_contains(frames, &hello->frame))
            continue;
        GString *hex = g_string_new(NULL);
        for (size_t k = 0; k < TLS_RANDOM; k++)
            g_string_append_printf(hex, "%02x", hello->random[k]);
        g_hash_table_add(randoms, g_string_free(hex, FALSE));
    }
    GString *chosen = g_string_new(NULL);
    GHashTable *written =
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL); /* a file is read twice */
    for (const char *line = decrypt->tls_secrets->str, *next; *line; line = next) {
        next = strchr(line, '\n') + 1;
        const char *subject = strchr(line, ' ') + 1;
        char *random = g_ascii_strdown(subject, (gssize)strcspn(subject, " "));
        if (g_hash_table_contains(randoms, random) &&
            g_hash_table_add(written, g_strndup(line, (gsize)(next - line))))
            g_string_append_len(chosen, line, next - line);
        g_free(random);
    }
    g_hash_table_destroy(written);
    g_hash_table_destroy(randoms);
    return g_string_free(chosen, FALSE);
}
