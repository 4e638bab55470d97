/* Says why secrets that were given did not open a capture. */
#include "decrypt/parts.h"

static G_GNUC_PRINTF(2, 3) void add_sentence(GString *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_string_append(text, text->len ? ". " : "");
    g_string_append_vprintf(text, format, arguments);
    va_end(arguments);
}

static char *tls_secrets_name(const struct decrypt *decrypt)
{
    const GArray *logs = decrypt->key_logs;
    if (!logs->len)
        return g_strdup(decrypt->secrets_inside ? "the key log inside the capture" : "--wireshark-option");
    GString *name = g_string_new("the key log");
    for (unsigned i = 0; i < logs->len; i++)
        g_string_append_printf(name, "%s %s", i ? " or" : "", g_array_index(logs, struct key_log, i).path);
    return g_string_free(name, FALSE);
}

static void explain_tls(const struct decrypt *decrypt, GString *text)
{
    const struct tls *tls = &decrypt->tls;
    bool unread = decrypt->unwrap->skipped[SKIP_TLS];
    char *name = tls_secrets_name(decrypt);
    for (unsigned i = 0; i < decrypt->key_logs->len; i++) {
        const struct key_log *log = &g_array_index(decrypt->key_logs, struct key_log, i);
        if (!log->has_secrets)
            add_sentence(text, "%s has no line of a key log, such as CLIENT_RANDOM and two numbers in hex",
                         log->path);
    }
    if (decrypt->secrets_late && unread)
        add_sentence(text, "The key log inside the capture comes after a handshake, too late to open it");
    else if (!tls->begun && (unread || decrypt->key_logs->len))
        add_sentence(text, "Nothing is opened by %s: the capture has no %s", name,
                     unread ? "TLS handshake, so capture from before the client connects" : "TLS");
    else if (tls->opened < tls->begun && (unread || !tls->opened))
        add_sentence(text, "TLS connections for which %s has no key that fits: %u of %u", name,
                     tls->begun - tls->opened, tls->begun);
    else if (unread && !tls->broken)
        add_sentence(text, "A key opens TLS only if the capture has the connection's handshake");
    if (tls->broken)
        add_sentence(text, "TLS streams that cannot be read past a lost, cut or damaged segment: %u",
                     tls->broken);
    g_free(name);
}

char *decrypt_shortfall(const struct decrypt *decrypt)
{
    if (decrypt->failure)
        return g_strdup_printf("Wireshark's dissectors cannot be loaded: %s", decrypt->failure);
    GString *text = g_string_new(NULL);
    if (decrypt->for_tls)
        explain_tls(decrypt, text);
    if (decrypt->for_esp && decrypt->unwrap->skipped[SKIP_ESP])
        add_sentence(text, "The ESP keys open %s; check each SPI, address, algorithm and key",
                     decrypt->esp_opened ? "only some packets" : "no packet");
    if (decrypt->for_wifi && decrypt->unwrap->skipped[SKIP_WIFI_PROTECTED] && !decrypt->others_opened)
        add_sentence(text, "The Wi-Fi keys open no frame; WPA also needs the station's handshake");
    return g_string_free(text, !text->len);
}
