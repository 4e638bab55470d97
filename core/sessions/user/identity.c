/* One person, one name. A device is known by its SIP identity and its address or instance; devices that show
 * one MCPTT ID are one user's. */
#include "sessions/user/device.h"

#define MAX_IDENTITY 256

struct user *user_find(const struct users *all, struct mcptt_span mcptt_id)
{
    return mcptt_id.length ? index_find(&all->by_id, identity_key(mcptt_id), NULL, NULL) : NULL;
}

bool user_device_is_called(const struct device *device, struct mcptt_span uri)
{
    uint64_t key = identity_key(uri);
    return !uri.length || key == device->by_identity.key ||
           (device->user->mcptt_id && key == device->user->by_id.key);
}

/* ---- Finding a device ---- */

enum { FITS_IDENTITY = 1, FITS_USER = 2, FITS_ADDRESS = 4, FITS_CALL = 8, FITS_INSTANCE = 16 };

static bool in_call(const struct device *device, uint32_t call)
{
    for (enum topic topic = 0; device->publications && topic < LIST_TOPICS; topic++)
        if (device->publications[topic].subscription == call)
            return true;
    return device->registration_call == call;
}

static unsigned fit_of(const struct device *device, const struct device_signs *signs,
                       const struct user *named)
{
    bool instances = signs->instance && device->instance;
    unsigned fit = FITS_IDENTITY | (device->user == named ? FITS_USER : 0);
    if (instances && signs->instance != device->instance)
        return fit;
    if (instances || (signs->client & 1 && signs->client == device->client))
        fit |= FITS_INSTANCE;
    if (signs->call && in_call(device, signs->call))
        fit |= FITS_CALL;
    if (device->address_guessed || mcptt_address_equal(&device->address, &signs->address))
        fit |= FITS_ADDRESS;
    return fit;
}

/* Of several users on one device, the one that the signs name; else the latest. */
static unsigned rank_of(unsigned fit)
{
    return fit >= FITS_ADDRESS && fit & FITS_USER ? fit | FITS_INSTANCE << 1 : fit;
}

struct search {
    struct device *best;
    unsigned rank, count;
};

static struct search search_devices(const struct users *all, const struct device_signs *signs)
{
    struct search search = {0};
    const struct user *named = user_find(all, signs->mcptt_id);
    const struct device *newest =
        index_find(&all->by_identity, identity_key(signs->sip_identity), NULL, NULL);
    for (const struct index_entry *entry = newest ? &newest->by_identity : NULL;
         entry && search.count < INDEX_MAX_SEARCH; entry = entry->older, search.count++) {
        unsigned rank = rank_of(fit_of(entry->thing, signs, named));
        if (rank > search.rank) {
            search.best = entry->thing;
            search.rank = rank;
        }
    }
    return search;
}

struct device *user_device_find(const struct users *all, const struct device_signs *signs, bool any)
{
    struct search search = all->device_count ? search_devices(all, signs) : (struct search){0};
    return any || search.rank >= FITS_ADDRESS ? search.best : NULL;
}

/* ---- Users ---- */

static struct user *add_user(struct users *all, struct moment at)
{
    struct observer *observer = &all->tracker->observer;
    struct user *user = g_new0(struct user, 1);
    g_ptr_array_add(all->by_number, user);
    *user = (struct user){.all = all, .number = all->by_number->len, .first = at, .last = at};
    all->tracker->totals.users++;
    user->held = observer->settings->hindsight;
    if (user->held)
        observer_hold(observer, OBSERVER_USER(user->number));
    return user;
}

static void amend(struct mcptt_record *record, void *context)
{
    const struct user *user = context;
    record->user_number = user->number;
    if (record->kind == MCPTT_MESSAGE)
        record->message.user = user_name(user);
    else if (record->kind == MCPTT_TRANSITION)
        record->transition.actor.user = user_name(user);
    else if (record->kind == MCPTT_FINDING)
        record->finding.user = user_name(user);
}

static void release_as(struct user *user, struct user *heir)
{
    if (user->held)
        observer_release(user_observer(user), OBSERVER_USER(user->number), amend, heir);
    user->held = false;
}

void user_release(struct user *user)
{
    release_as(user, user);
}

static void add_address(struct user *user, const struct mcptt_address *address)
{
    for (unsigned i = 0; i < user->address_count; i++)
        if (mcptt_address_equal(&user->addresses[i], address))
            return;
    if (user->address_count == USER_MAX_ADDRESSES) {
        user_device_report_limit(user->devices, LIMIT_ADDRESSES, USER_MAX_ADDRESSES, "addresses",
                                 (struct moment){user_observer(user)->now, user->last.frame});
        return;
    }
    user->addresses = g_renew(struct mcptt_address, user->addresses, user->address_count + 1);
    user->addresses[user->address_count++] = *address;
}

void user_add_session(struct user *user, uint32_t session)
{
    if (user->session_count == USER_MAX_SESSIONS) {
        user_device_report_limit(user->devices, LIMIT_SESSIONS, USER_MAX_SESSIONS, "sessions",
                                 (struct moment){user_observer(user)->now, user->last.frame});
        return;
    }
    user->sessions = g_renew(uint32_t, user->sessions, user->session_count + 1);
    user->sessions[user->session_count++] = session;
}

static void append_devices(struct user *user, struct device *devices)
{
    struct device **end = &user->devices;
    while (*end)
        end = &(*end)->next;
    for (*end = devices; devices; devices = devices->next)
        devices->user = user;
}

static void merge(struct user *gone, struct user *heir)
{
    struct mcptt_record record = {.kind = MCPTT_USER, .user_number = gone->number};
    record.user = (struct mcptt_user){.name = heir->mcptt_id,
                                      .sip_identity = gone->devices->sip_identity,
                                      .merged_into = heir->number,
                                      .registration = registration_machine.states,
                                      .authorisation = authorisation_machine.states};
    release_as(gone, heir);
    observer_emit(user_observer(gone), &record, 0, gone->first);
    append_devices(heir, g_steal_pointer(&gone->devices));
    for (unsigned i = 0; i < gone->address_count; i++)
        add_address(heir, &gone->addresses[i]);
    for (unsigned i = 0; i < gone->session_count; i++)
        user_add_session(heir, gone->sessions[i]);
    for (enum mcptt_severity severity = 0; severity < MCPTT_SEVERITY_COUNT; severity++)
        heir->findings[severity] += gone->findings[severity];
    heir->messages += gone->messages;
    heir->first = gone->first.time < heir->first.time ? gone->first : heir->first;
    heir->last = gone->last.time > heir->last.time ? gone->last : heir->last;
    gone->all->tracker->totals.users--;
    user_free(gone);
}

void user_device_name(struct device *device, struct mcptt_span mcptt_id, enum naming naming)
{
    struct user *user = device->user, *named = user_find(user->all, mcptt_id);
    bool by_token = naming == NAMED_BY_TOKEN;
    if (!mcptt_id.length || (user->mcptt_id && named != user && (!by_token || user->named_by_token)))
        return;
    /* Some servers put the SIP identity there; and a dispatcher may ask about others. */
    if (!by_token &&
        (identity_key(mcptt_id) == device->by_identity.key || (named && naming == NAMED_IN_PASSING)))
        return;
    if (!named) {
        span_keep(&user->mcptt_id, span_first(mcptt_id, MAX_IDENTITY));
        index_add(&user->all->by_id, &user->by_id, identity_key(mcptt_id), user);
        user_release(user);
    } else if (named != user) {
        merge(user, named);
    }
    device->user->named_by_token |= by_token;
}

/* ---- Adding a device ---- */

static struct device *add_device(struct users *all, struct user *user, const struct device_signs *signs,
                                 struct moment at)
{
    if (all->device_count >= all->tracker->observer.settings->max_devices || tracker_is_full(all->tracker)) {
        all->tracker->totals.refused_users++;
        return NULL;
    }
    struct device *device = g_new0(struct device, 1);
    all->device_count++;
    device->sip_identity = span_copy(span_first(signs->sip_identity, MAX_IDENTITY));
    /* With a user of its own, whose MCPTT ID is as long, and their places in tables. All last to the end. */
    all->tracker->memory += sizeof *device + sizeof *user + 2 * memory_of_text(device->sip_identity) + 256;
    device->wakeup = (struct wakeup){.wake = all->wake_device, .owner = device};
    device->address = signs->address;
    device->address_guessed = true;
    index_add(&all->by_identity, &device->by_identity, identity_key(signs->sip_identity), device);
    append_devices(user ? user : add_user(all, at), device);
    user_device_schedule(device);
    return device;
}

/* A token for someone else: the next shift signs on, or a gateway serves another user. The registration is
 * the device's, and so both users'. */
static struct device *share_device(const struct device *former, const struct device_signs *signs,
                                   struct moment at)
{
    struct users *all = former->user->all;
    struct device *device = add_device(all, user_find(all, signs->mcptt_id), signs, at);
    if (!device)
        return NULL;
    device->contact = former->contact;
    device->instance = former->instance;
    device->registration_call = former->registration_call;
    device->expiry = former->expiry;
    if (former->registration.state == REGISTERED)
        user_device_fire(device, TOPIC_REGISTRATION, NULL, REG_FOUND, inferred(at));
    user_device_schedule(device);
    return device;
}

static unsigned count_devices(const struct user *user)
{
    unsigned count = 0;
    for (const struct device *device = user->devices; device && count < USER_MAX_DEVICES;
         device = device->next)
        count++;
    return count;
}

struct device *user_device_get(struct users *all, const struct device_signs *signs, struct moment at)
{
    struct search search = search_devices(all, signs);
    struct device *device = search.best;
    bool another = device && search.rank < FITS_ADDRESS && !signs->address_guessed;
    if (device && signs->naming == NAMED_BY_TOKEN && signs->mcptt_id.length && device->user->named_by_token &&
        user_find(all, signs->mcptt_id) != device->user)
        device = another ? add_device(all, user_find(all, signs->mcptt_id), signs, at)
                         : share_device(device, signs, at);
    else if (another && count_devices(device->user) == USER_MAX_DEVICES)
        user_device_report_limit(device, LIMIT_DEVICES, USER_MAX_DEVICES, "devices", at);
    else if (!device || another)
        device = add_device(all, device ? device->user : NULL, signs, at);
    if (!device)
        return NULL;
    /* Of the users of one device, whoever signed on last sends what names nobody. */
    if (signs->naming == NAMED_BY_TOKEN && signs->mcptt_id.length && device->by_identity.newer)
        index_add(&all->by_identity, &device->by_identity, device->by_identity.key, device);
    device->instance = signs->instance ? signs->instance : device->instance;
    device->client = signs->client ? signs->client : device->client;
    user_device_name(device, signs->mcptt_id, signs->naming);
    if (!signs->address_guessed) {
        device->address = signs->address;
        device->address_guessed = false;
        add_address(device->user, &signs->address);
    }
    return device;
}
