/* A device's items, and the way out for its transitions and findings. */
#include "sessions/user/device.h"

// clang-format off
const struct topic_type user_topics[TOPIC_OTHER + 1] = {
    [TOPIC_GROUPS]        = {&affiliation_machine,      FINDING_AFFILIATION_FAILED,   "affiliation", "groups"},
    [TOPIC_ALIASES]       = {&functional_alias_machine, FINDING_ALIAS_FAILED,         "functional alias", "functional aliases"},
    [TOPIC_ALERTS]        = {&emergency_alert_machine,  FINDING_ALERT_FAILED,         "emergency alert", "emergency alerts"},
    [TOPIC_AUTHORISATION] = {&authorisation_machine,    FINDING_AUTHORISATION_FAILED, "service authorisation", NULL},
    [TOPIC_REGISTRATION]  = {&registration_machine,     FINDING_REGISTRATION_FAILED,  "registration", NULL},
    [TOPIC_OTHER]         = {NULL,                      FINDING_REQUEST_REFUSED,      "request", NULL},
};
// clang-format on

struct item_name *item_name_of(struct users *all, struct mcptt_span uri, bool add)
{
    if (!uri.length)
        return NULL;
    uint64_t key = sip_uri_key(uri);
    struct item_name *name = g_hash_table_lookup(all->names, &key);
    if (name || !add)
        return name;
    char *text = span_copy(uri);
    size_t size = strlen(text) + 1;
    name = g_malloc0(sizeof *name + size);
    all->tracker->memory += memory_of(sizeof *name + size) + 32; /* with its place in the table */
    name->key = key;
    memcpy(name->uri, text, size);
    g_free(text);
    g_hash_table_add(all->names, name);
    return name;
}

struct item *item_find(const struct device *device, enum topic topic, const struct item_name *name,
                       const struct item_name *raised_by)
{
    struct item *item = device->items[topic];
    while (item && (item->name != name || item->raised_by != raised_by))
        item = item->next;
    return item;
}

struct item *item_get(struct device *device, enum topic topic, struct mcptt_span uri,
                      struct mcptt_span raised_by, struct moment at)
{
    struct users *all = device->user->all;
    struct item_name *name = item_name_of(all, uri, false), *other = item_name_of(all, raised_by, false);
    bool known = (name || !uri.length) && (other || !raised_by.length);
    struct item *item = known ? item_find(device, topic, name, other) : NULL, **end = &device->items[topic];
    if (item)
        return item;
    unsigned count = 0;
    for (; *end; end = &(*end)->next)
        count++;
    if (count == USER_MAX_ITEMS) {
        user_device_report_limit(device, LIMIT_ITEMS, USER_MAX_ITEMS, user_topics[topic].plural, at);
        return NULL;
    }
    if (tracker_is_full(all->tracker)) {
        all->tracker->totals.refused_users++;
        return NULL;
    }
    item = *end = g_new0(struct item, 1);
    all->tracker->memory += memory_of(sizeof *item);
    item->device = device;
    item->name = name = item_name_of(all, uri, true);
    item->raised_by = item_name_of(all, raised_by, true);
    if (topic == TOPIC_GROUPS && name) {
        item->next_of_name = name->groups;
        name->groups = item;
    }
    return item;
}

static const char *uri_of(const struct item_name *name)
{
    return name ? name->uri : NULL;
}

bool user_device_fire(struct device *device, enum topic topic, struct item *item, unsigned event,
                      struct witness witness)
{
    struct observer *observer = user_observer(device->user);
    struct standing *standing = item                          ? &item->standing
                                : topic == TOPIC_REGISTRATION ? &device->registration
                                                              : &device->authorisation;
    struct mcptt_actor actor = {device->address, user_name(device->user)};
    struct machine_subject subject = {.user_number = device->user->number,
                                      .sip_identity = device->sip_identity};
    if (item) {
        *(topic == TOPIC_ALIASES ? &subject.alias : &subject.group) = uri_of(item->name);
        subject.raised_by = uri_of(item->raised_by);
    }
    struct timer_run none;
    struct machine machine;
    machine_init(&machine, user_topics[topic].machine, observer, &actor, &none);
    machine.subject = &subject;
    machine.state = standing->state;
    machine.since = standing->since;
    machine.since_stamp = observer_stamp(observer, standing->since);
    machine_fire(&machine, event, witness);
    if (machine.state == standing->state)
        return false;
    *standing = (struct standing){.since = machine.since, .state = machine.state};
    if (item)
        item->pending = item->missed = false;
    return true;
}

void user_device_report(struct device *device, struct mcptt_finding finding, struct moment at,
                        const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    struct mcptt_record record = {
        .kind = MCPTT_FINDING, .user_number = device->user->number, .finding = finding};
    record.finding.text = text;
    record.finding.user = user_name(device->user);
    record.finding.sip_identity = device->sip_identity;
    if (finding.related == at.frame)
        record.finding.related = 0;
    device->user->findings[finding.severity]++;
    observer_emit(user_observer(device->user), &record, 0, at);
}

void user_device_report_limit(struct device *device, enum user_limit which, unsigned limit,
                              const char *things, struct moment at)
{
    if (device->user->limits_said & which)
        return;
    device->user->limits_said |= (uint8_t)which;
    user_device_report(device, finding_of(FINDING_LIMIT_REACHED, 0), at,
                       "The user has more than %u %s; the rest are not listed", limit, things);
}

void user_device_schedule(struct device *device)
{
    const struct user *user = device->user;
    mcptt_time due = device->expiry.frame ? device->expiry.time + TIMER_GRACE : MCPTT_NEVER;
    if (user->held)
        due = MIN(due, user->first.time + user_observer(user)->settings->hindsight);
    for (enum topic topic = 0; device->publications && topic < LIST_TOPICS; topic++)
        if (device->publications[topic].missed.frame)
            due = MIN(due, device->publications[topic].missed.time + CROSSING_NOTIFY);
    if (due != MCPTT_NEVER)
        agenda_ask(&user->all->tracker->agenda, &device->wakeup, due);
}

void user_free(struct user *user)
{
    struct users *all = user->all;
    for (struct device *device; (device = user->devices);) {
        user->devices = device->next;
        for (enum topic topic = 0; topic < ITEM_TOPICS; topic++) {
            for (struct item *item; (item = device->items[topic]);) {
                device->items[topic] = item->next;
                g_free(item);
            }
        }
        agenda_cancel(&all->tracker->agenda, &device->wakeup);
        index_remove(&all->by_identity, &device->by_identity);
        g_free(device->publications);
        g_free(device->sip_identity);
        g_free(device);
    }
    index_remove(&all->by_id, &user->by_id);
    all->by_number->pdata[user->number - 1] = NULL;
    g_free(user->mcptt_id);
    g_free(user->addresses);
    g_free(user->sessions);
    g_free(user);
}
