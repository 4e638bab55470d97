/* Loads Wireshark's dissectors when they are first needed, and sets their preferences. */
#include "decrypt/parts.h"
#include "options.h"

#include <dlfcn.h>

#define NAME_CHARACTERS G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "._-"
#define SHORTEST_KEY 16 /* hex digits */

/* The module lies at the same place beside the program in the build tree and under every prefix. */
static const struct dissectors *load(char **failure)
{
    char *program = g_file_read_link("/proc/self/exe", NULL);
    if (!program)
        program = g_strdup(MCPTT_INSTALLED_PROGRAM);
    char *folder = g_path_get_dirname(program), *path = g_canonicalize_filename(MCPTT_DISSECTORS, folder);
    void *module = dlopen(path, RTLD_LAZY);
    const struct dissectors *dissectors = module ? dlsym(module, DISSECTORS_SYMBOL) : NULL;
    wiretap_start();
    if (!dissectors)
        *failure = g_strdup(dlerror());
    else if (strcmp(dissectors->version, MCPTT_VERSION) != 0)
        *failure = g_strdup_printf("%s is of another version", path);
    else if (!dissectors->load(program))
        *failure = g_strdup("libwireshark does not start");
    g_free(path);
    g_free(folder);
    g_free(program);
    return *failure ? NULL : dissectors;
}

const struct dissectors *decrypt_dissectors(struct decrypt *decrypt)
{
    if (!decrypt->dissectors && !decrypt->failure && (decrypt->dissectors = load(&decrypt->failure)))
        decrypt->dissectors->begin();
    return decrypt->dissectors;
}

/* As much of an option as can be shown: its value may be a key, and so may a mistyped name. */
static char *name_of(const char *option)
{
    size_t length = g_str_has_prefix(option, "uat:") ? strlen("uat:") : 0, digits = 0;
    for (; option[length] && strchr(NAME_CHARACTERS, option[length]); length++) {
        digits = g_ascii_isxdigit(option[length]) ? digits + 1 : 0;
        if (digits == SHORTEST_KEY)
            return g_strdup_printf("%.*s...", (int)(length + 1 - digits), option);
    }
    return g_strndup(option, length);
}

static bool starts_with_any(const char *name, const char *const *prefixes)
{
    while (*prefixes && !g_str_has_prefix(name, *prefixes))
        prefixes++;
    return *prefixes;
}

/* A preference of no known family may be for any tunnel, so then all UDP is shown to Wireshark too. */
static void note_family(struct decrypt *decrypt, const char *name)
{
    static const char *const tls[] = {"tls.", "ssl.", "uat:ssl_keys", "uat:rsa_keys", "uat:pkcs11_libs",
                                      NULL};
    static const char *const esp[] = {"esp.", "uat:esp_sa", NULL};
    static const char *const wifi[] = {"wlan.", "wlan_radio.", "radiotap.", "uat:80211_keys", NULL};
    static const char *const done_here[] = {"tcp.", "ip.", "ipv6.", "sip.", "uat:user_dlts", NULL};
    if (starts_with_any(name, tls))
        decrypt->for_tls = true;
    else if (starts_with_any(name, esp))
        decrypt->for_esp = true;
    else if (starts_with_any(name, wifi))
        decrypt->for_wifi = true;
    else if (!starts_with_any(name, done_here))
        decrypt->for_udp = true;
}

static void set_preference(struct decrypt *decrypt, const char *option)
{
    char *name = name_of(option);
    const char *value = g_str_has_prefix(option, name) ? option + strlen(name) : "";
    if (!*name || *value++ != ':')
        die("--wireshark-option %s: give NAME:VALUE, as for tshark -o", name);
    if (g_str_has_suffix(name, ".debug_file"))
        die("--wireshark-option %s: is refused, since it would write out keys", name);
    enum preference_result result = decrypt->dissectors->set_preference(option);
    if (result == PREFERENCE_UNKNOWN)
        die("--wireshark-option %s: Wireshark has no such preference; %s", name,
            g_str_has_prefix(name, "mcptt.") ? "for the plugin's own, see mcptt-trace --help"
                                             : "tshark -G defaultprefs lists them");
    if (result == PREFERENCE_BAD_VALUE)
        die("--wireshark-option %s: Wireshark does not accept the value%s", name,
            g_str_has_prefix(name, "uat:") ? "; give every column of the table, each in double quotes" : "");
    note_family(decrypt, name);
    g_free(name);
}

struct decrypt *decrypt_new(const GPtrArray *key_logs, const GPtrArray *preferences)
{
    struct decrypt *decrypt = g_new0(struct decrypt, 1);
    decrypt->key_logs = g_array_new(FALSE, FALSE, sizeof(struct key_log));
    decrypt->tls_secrets = g_string_new(NULL);
    tls_init(&decrypt->tls);
    wiretap_on_secrets(secrets_add_block, decrypt);
    for (unsigned i = 0; key_logs && i < key_logs->len; i++)
        secrets_add_key_log(decrypt, key_logs->pdata[i]);
    if (!key_logs && !preferences)
        return decrypt;
    decrypt->dissectors = load(&decrypt->failure);
    if (!decrypt->dissectors)
        die("cannot load Wireshark's dissectors: %s", decrypt->failure);
    for (unsigned i = 0; preferences && i < preferences->len; i++)
        set_preference(decrypt, preferences->pdata[i]);
    decrypt->dissectors->begin();
    return decrypt;
}

void decrypt_attach(struct decrypt *decrypt, struct unwrap *unwrap)
{
    decrypt->unwrap = unwrap;
    unwrap->decrypt = decrypt;
    unwrap->offers_udp = decrypt->for_udp;
}

void decrypt_finish(struct decrypt *decrypt)
{
    tls_finish(decrypt);
}

bool decrypt_used_preferences(const struct decrypt *decrypt)
{
    return (decrypt->tls.opened && !decrypt->tls_secrets->len) || decrypt->esp_opened ||
           decrypt->others_opened;
}

void decrypt_free(struct decrypt *decrypt)
{
    wiretap_on_secrets(NULL, NULL);
    tls_clear(&decrypt->tls);
    for (unsigned i = 0; i < decrypt->key_logs->len; i++)
        g_free(g_array_index(decrypt->key_logs, struct key_log, i).path);
    g_array_free(decrypt->key_logs, TRUE);
    g_string_free(decrypt->tls_secrets, TRUE);
    g_free(decrypt->failure);
    g_free(decrypt);
}
