/* Affiliations and functional aliases. A PUBLISH holds the whole list that the client wants, and a NOTIFY the
 * whole list that it has (TS 24.379 9.2.1, 9A.2.1). */
#include "sessions/user/request.h"

#define MAX_NAMED 4 /* items in one finding */

static struct publication *publication_of(struct device *device, enum topic topic)
{
    if (!device->publications)
        device->publications = g_new0(struct publication, LIST_TOPICS);
    return &device->publications[topic];
}

static enum topic topic_of(const struct intent *intent)
{
    return intent->purpose == TO_PUBLISH_ALIASES || intent->purpose == TO_NOTIFY_ALIASES ? TOPIC_ALIASES
                                                                                         : TOPIC_GROUPS;
}

enum topic list_topic(const struct device *device, const struct sip_message *sip, const struct sip_body *body)
{
    enum listing_kind kind = body->service.listing.kind;
    uint32_t tag = short_hash(sip->headers.first[SIP_IF_MATCH]),
             call = short_hash(sip->headers.first[SIP_CALL_ID]);
    if (kind == LISTING_GROUPS || kind == LISTING_ALIASES)
        return kind == LISTING_GROUPS ? TOPIC_GROUPS : TOPIC_ALIASES;
    if (span_starts(sip_body_item(body, INFO_REQUEST_TYPE), "functional-alias"))
        return TOPIC_ALIASES;
    for (enum topic topic = 0; device && device->publications && topic < LIST_TOPICS; topic++)
        if ((tag && device->publications[topic].tag == tag) ||
            device->publications[topic].subscription == call)
            return topic;
    /* Without a mark it is the older service, unless the device is known to use the newer too. */
    bool marked = sip->method == SIP_NOTIFY || !body->has_info || (device && device->items[TOPIC_ALIASES]);
    return marked ? TOPIC_OTHER : TOPIC_GROUPS;
}

void list_subscribed(const struct step *step)
{
    const struct mcptt_span *headers = step->sip->headers.first;
    enum topic topic = list_topic(step->device, step->sip, step->body);
    if (topic == TOPIC_OTHER || !span_is(sip_token(headers[SIP_EVENT]), "presence") ||
        !user_device_is_called(step->device, sip_body_item(step->body, INFO_REQUEST_URI)))
        return;
    struct publication *publication = publication_of(step->device, topic);
    if (!publication->subscription)
        publication->subscription = short_hash(headers[SIP_CALL_ID]);
}

/* ---- Words ---- */

struct names {
    unsigned count;
    char text[MAX_NAMED * 130 + 30];
};

static void add_name(struct names *names, const struct item *item)
{
    size_t length = strlen(names->text);
    if (++names->count <= MAX_NAMED)
        g_snprintf(names->text + length, sizeof names->text - length, "%s%.128s", length ? ", " : "",
                   item->name->uri);
}

static const char *end_names(struct names *names)
{
    size_t length = strlen(names->text);
    if (names->count > MAX_NAMED)
        g_snprintf(names->text + length, sizeof names->text - length, " and %u more",
                   names->count - MAX_NAMED);
    return names->text;
}

static const struct {
    const char *start, *stop;
} verbs[LIST_TOPICS] = {
    [TOPIC_GROUPS] = {"affiliate to", "de-affiliate from"},
    [TOPIC_ALIASES] = {"activate", "deactivate"},
};

/* ---- The PUBLISH ---- */

static void unlist(struct device *device, enum topic topic)
{
    for (struct item *item = device->items[topic]; item; item = item->next)
        item->listed = false;
}

static void ask(const struct step *step, enum topic topic, struct item *item, enum list_event event)
{
    user_device_fire(step->device, topic, item, event, seen(step->at));
    item->request = (uint16_t)step->intent->number;
    if (event == LIST_DROPS)
        standing_lose(&item->standing, LOSS_GIVEN_UP, step->at.frame);
}

void list_published(const struct step *step)
{
    struct device *device = step->device;
    const struct listing *listing = &step->body->service.listing;
    enum topic topic = topic_of(step->intent);
    struct publication *publication = publication_of(device, topic);
    uint32_t expires;
    bool withdraws = sip_expires(step->sip, SPAN(""), &expires) && !expires;
    step->intent->number = ++device->requests;
    publication->former_id = publication->id;
    publication->id = short_hash(listing->publication);
    unlist(device, topic);
    for (unsigned i = 0; i < listing->count; i++) {
        struct item *item = item_get(device, topic, listing->entries[i].uri, SPAN(""), step->at);
        if (!item || withdraws)
            continue;
        item->listed = true;
        ask(step, topic, item, LIST_ADDS);
    }
    bool whole = withdraws || (listing->kind && !listing->partial && !step->body->damaged);
    for (struct item *item = device->items[topic]; item && whole; item = item->next) {
        if (item->listed || item->standing.state == ITEM_OFF)
            continue;
        if (item->standing.state == ITEM_STOPPING)
            item->request = device->requests;
        else
            ask(step, topic, item, LIST_DROPS);
    }
}

void list_accepted(const struct step *step)
{
    publication_of(step->device, topic_of(step->intent))->tag =
        short_hash(step->sip->headers.first[SIP_ETAG]);
}

void list_failed(struct device *device, const struct failure *failure)
{
    enum topic topic = topic_of(&failure->intent);
    struct names starting = {0}, stopping = {0};
    for (struct item *item = device->items[topic]; item; item = item->next) {
        unsigned state = item->standing.state;
        if (item->request != failure->intent.number || (state != ITEM_STARTING && state != ITEM_STOPPING))
            continue;
        add_name(state == ITEM_STARTING ? &starting : &stopping, item);
        user_device_fire(device, topic, item, LIST_PUBLISH_FAILS, inferred(failure->at));
        standing_fail(&item->standing, failure);
    }
    if (starting.count || stopping.count)
        user_device_report(device, failure_finding(failure, topic), failure->at, "The PUBLISH to %s %s %s",
                           starting.count ? verbs[topic].start : verbs[topic].stop,
                           end_names(starting.count ? &starting : &stopping), failure->text);
    else
        user_device_report(device, failure_finding(failure, topic), failure->at,
                           "The PUBLISH of the user's %s %s", user_topics[topic].plural, failure->text);
}

/* ---- The NOTIFY ---- */

static void refuse(struct item *item, enum topic topic, struct moment at, const char *how)
{
    user_device_fire(item->device, topic, item, LIST_TOLD_OFF, inferred(at));
    standing_lose(&item->standing, LOSS_NOT_GRANTED, at.frame);
    user_device_report(item->device, finding_of(user_topics[topic].failure, 0), at,
                       "The client asked to %s %s, but the NOTIFY %s", verbs[topic].start, item->name->uri,
                       how);
}

void lists_settle(struct device *device, mcptt_time before)
{
    for (enum topic topic = 0; device->publications && topic < LIST_TOPICS; topic++) {
        struct moment missed = device->publications[topic].missed;
        if (!missed.frame || missed.time > before)
            continue;
        device->publications[topic].missed.frame = 0;
        for (struct item *item = device->items[topic]; item; item = item->next)
            if (item->missed)
                refuse(item, topic, missed, "leaves it out");
    }
}

/* How a NOTIFY stands to the latest PUBLISH. */
enum answer { ANSWER_STALE, ANSWER_LIKELY, ANSWER_SURE };

static enum answer answer_of(const struct step *step, enum topic topic)
{
    const struct device *device = step->device;
    const struct publication *publication = &device->publications[topic];
    uint32_t id = short_hash(step->body->service.listing.publication);
    if (id && (id == publication->id || id == publication->former_id))
        return id == publication->id ? ANSWER_SURE : ANSWER_STALE;
    bool answered = device->answered[topic] >= device->asked[topic] && !device->challenges[topic];
    return answered || step->at.time - device->asked[topic] > SIP_TIMEOUT ? ANSWER_LIKELY : ANSWER_STALE;
}

static void take_absence(const struct step *step, enum topic topic, struct item *item, enum answer answer)
{
    struct publication *publication = publication_of(step->device, topic);
    unsigned state = item->standing.state;
    if (state == ITEM_STARTING && (item->pending || answer == ANSWER_SURE)) {
        refuse(item, topic, step->at, "leaves it out");
    } else if (state == ITEM_STARTING) {
        item->missed |= answer == ANSWER_LIKELY;
        if (item->missed && !publication->missed.frame)
            publication->missed = step->at;
    } else if (user_device_fire(step->device, topic, item, LIST_TOLD_OFF, inferred(step->at))) {
        standing_lose(&item->standing, state == ITEM_ON ? LOSS_WITHDRAWN : LOSS_GIVEN_UP, step->at.frame);
        if (state == ITEM_ON)
            user_device_report(
                step->device, finding_as(user_topics[topic].failure, MCPTT_NOTE, 0), step->at,
                "The NOTIFY no longer lists %s, although the capture shows no request to %s it",
                item->name->uri, verbs[topic].stop);
    }
}

static void take_status(const struct step *step, enum topic topic, struct item *item,
                        struct mcptt_span status, enum answer answer)
{
    const struct mcptt_state *states = user_topics[topic].machine->states;
    struct witness witness = inferred(step->at);
    item->missed = false;
    if (!status.length || span_is(status, states[ITEM_ON].key)) {
        if (item->standing.state != ITEM_STOPPING || answer != ANSWER_STALE)
            user_device_fire(step->device, topic, item, LIST_TOLD_ON, witness);
    } else if (span_is(status, states[ITEM_STARTING].key)) {
        user_device_fire(step->device, topic, item, LIST_TOLD_STARTING, witness);
        item->pending = true;
    } else if (span_is(status, states[ITEM_STOPPING].key)) {
        bool unasked = item->standing.state == ITEM_ON;
        if ((item->standing.state != ITEM_STARTING || answer != ANSWER_STALE) &&
            user_device_fire(step->device, topic, item, LIST_TOLD_STOPPING, witness))
            standing_lose(&item->standing, unasked ? LOSS_WITHDRAWN : LOSS_GIVEN_UP, step->at.frame);
    } else if (span_is(status, "take-over-possible") && item->standing.state == ITEM_STARTING) {
        refuse(item, topic, step->at, "says that another user holds it, from whom it can be taken over");
    } else if (span_is(status, "take-over-possible") || span_is(status, states[ITEM_OFF].key)) {
        take_absence(step, topic, item, answer);
    } else if (item->standing.state == ITEM_STARTING && !item->odd_status) {
        item->odd_status = true;
        user_device_report(step->device, finding_as(user_topics[topic].failure, MCPTT_NOTE, 0), step->at,
                           "The NOTIFY gives %s the status \"%.*s\", which TS 24.379 does not define",
                           item->name->uri, SPAN_ARGUMENTS(status));
    }
}

/* A NOTIFY has a tuple for each of the user's clients. Not every server names them as the clients do. */
static bool is_own_tuple(const struct device *device, const struct listing *listing, uint64_t client)
{
    if (client == device->client || !device->client)
        return true;
    for (unsigned i = 0; i < listing->client_count; i++)
        if (listing->clients[i] == device->client)
            return false;
    unsigned count = 0;
    for (const struct device *other = device->user->devices; other && count++ < USER_MAX_DEVICES;
         other = other->next)
        if (client && other->client == client)
            return false;
    return !(client & device->client & 1);
}

static unsigned states_of(const struct device *device, enum topic topic)
{
    unsigned hash = 0;
    for (const struct item *item = device->items[topic]; item; item = item->next)
        hash = hash * 31 + 1 + item->standing.state + 4u * item->pending + 8u * item->missed;
    return hash;
}

void list_notified(const struct step *step)
{
    struct device *device = step->device;
    const struct listing *listing = &step->body->service.listing;
    enum topic topic = topic_of(step->intent);
    struct publication *publication = publication_of(device, topic);
    enum answer answer = answer_of(step, topic);
    unsigned before = states_of(device, topic);
    publication->subscription = short_hash(step->sip->headers.first[SIP_CALL_ID]);
    unlist(device, topic);
    for (const struct listed *entry = listing->entries; entry < listing->entries + listing->count; entry++) {
        struct item *item = is_own_tuple(device, listing, entry->client)
                                ? item_get(device, topic, entry->uri, SPAN(""), step->at)
                                : NULL;
        /* Where the tuples cannot be told apart, the first one counts. */
        if (item && !item->listed) {
            item->listed = true;
            take_status(step, topic, item, entry->status, answer);
        }
    }
    bool missed = false;
    for (struct item *item = device->items[topic]; item; item = item->next) {
        if (!item->listed && !listing->partial && !step->body->damaged)
            take_absence(step, topic, item, answer);
        missed |= item->missed;
    }
    if (!missed)
        publication->missed.frame = 0;
    step->intent->routine = states_of(device, topic) == before;
    user_device_schedule(device);
}

void lists_sign_off(struct device *device, struct moment at)
{
    lists_settle(device, MCPTT_NEVER);
    for (enum topic topic = 0; topic < LIST_TOPICS; topic++)
        for (struct item *item = device->items[topic]; item; item = item->next)
            user_device_fire(device, topic, item, LIST_SIGNED_OFF, inferred(at));
}
