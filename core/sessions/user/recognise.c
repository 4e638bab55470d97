/* Whose a request is, and what it is for. Only what names MCPTT makes a user: a telephone has none. */
#include "sessions/user/request.h"

static void served(const struct step *step)
{
    sign_on_shown(step->device, step->at);
}

static void list_served(const struct step *step)
{
    served(step);
    list_accepted(step);
}

static void list_told(const struct step *step)
{
    const struct listing *listing = &step->body->service.listing;
    if (listing->count && !step->device->authorisation.since)
        served(step);
    list_notified(step);
}

static void alert_served(const struct step *step)
{
    served(step);
    alert_accepted(step);
}

/* The entity tag changes with each refresh (RFC 3903 4.3). */
static uint32_t *refreshed_tag(struct device *device, uint32_t tag)
{
    for (enum topic topic = 0; tag && device->publications && topic < LIST_TOPICS; topic++)
        if (device->publications[topic].tag == tag)
            return &device->publications[topic].tag;
    return tag && device->settings_tag == tag ? &device->settings_tag : NULL;
}

static void refresh_sent(const struct step *step)
{
    step->intent->number = short_hash(step->sip->headers.first[SIP_IF_MATCH]);
}

static void refresh_accepted(const struct step *step)
{
    uint32_t *tag = refreshed_tag(step->device, step->intent->number);
    if (tag)
        *tag = short_hash(step->sip->headers.first[SIP_ETAG]);
}

// clang-format off
const struct purpose_type request_purposes[REQUEST_PURPOSE_COUNT] = {
    [TO_UNKNOWN]            = {NULL,                     TOPIC_OTHER,         false, NULL,               NULL,                   NULL},
    [TO_REGISTER]           = {NULL,                     TOPIC_REGISTRATION,  false, register_sent,      register_accepted,      register_failed},
    [TO_DEREGISTER]         = {"to deregister",          TOPIC_REGISTRATION,  false, NULL,               deregister_accepted,    deregister_failed},
    [TO_QUERY_BINDINGS]     = {"asks for the bindings",  TOPIC_OTHER,         false, NULL,               NULL,                   NULL},
    [TO_TELL_REGISTERED]    = {"third-party",            TOPIC_AUTHORISATION, false, third_party_sent,   third_party_accepted,   third_party_failed},
    [TO_TELL_DEREGISTERED]  = {"third-party, to deregister", TOPIC_OTHER,     false, third_party_sent,   NULL,                   NULL},
    [TO_AUTHORISE]          = {"service authorisation",  TOPIC_AUTHORISATION, false, authorisation_sent, authorisation_accepted, authorisation_failed},
    [TO_CHANGE_SETTINGS]    = {"service settings",       TOPIC_AUTHORISATION, false, NULL,               authorisation_accepted, authorisation_failed},
    [TO_LOG_OFF]            = {"to log off",             TOPIC_OTHER,         false, NULL,               log_off_accepted,       NULL},
    [TO_PUBLISH_GROUPS]     = {"affiliation",            TOPIC_GROUPS,        false, list_published,     list_served,            list_failed},
    [TO_PUBLISH_ALIASES]    = {"functional aliases",     TOPIC_ALIASES,       false, list_published,     list_served,            list_failed},
    [TO_REFRESH]            = {"refresh",                TOPIC_OTHER,         false, refresh_sent,       refresh_accepted,       NULL},
    [TO_SUBSCRIBE]          = {"subscription",           TOPIC_OTHER,         false, list_subscribed,    NULL,                   NULL},
    [TO_UNSUBSCRIBE]        = {"to unsubscribe",         TOPIC_OTHER,         false, NULL,               NULL,                   NULL},
    [TO_NOTIFY_GROUPS]      = {"affiliation",            TOPIC_OTHER,         true,  list_told,          NULL,                   NULL},
    [TO_NOTIFY_ALIASES]     = {"functional aliases",     TOPIC_OTHER,         true,  list_told,          NULL,                   NULL},
    [TO_NOTIFY_CONTACTS]    = {"registration state",     TOPIC_OTHER,         true,  contacts_notified,  NULL,                   NULL},
    [TO_NOTIFY]             = {NULL,                     TOPIC_OTHER,         true,  NULL,               NULL,                   NULL},
    [TO_FOLLOW_CONFERENCE]  = {"conference events",      TOPIC_OTHER,         false, NULL,               NULL,                   NULL},
    [TO_NOTIFY_CONFERENCE]  = {"conference",             TOPIC_OTHER,         true,  NULL,               NULL,                   NULL},
    [TO_RAISE_ALERT]        = {"emergency alert",        TOPIC_ALERTS,        false, alert_sent,         alert_served,           alert_failed},
    [TO_CANCEL_ALERT]       = {"to cancel the alert",    TOPIC_ALERTS,        false, alert_sent,         alert_served,           alert_failed},
    [TO_TELL_ALERT]         = {"emergency alert",        TOPIC_OTHER,         true,  alert_received,     NULL,                   NULL},
    [TO_TELL_CANCELLATION]  = {"alert cancelled",        TOPIC_OTHER,         true,  alert_received,     NULL,                   NULL},
    [TO_CONFIRM_ALERT]      = {"receipt for the alert",  TOPIC_OTHER,         true,  alert_confirmed,    NULL,                   NULL},
    [TO_REPORT_LOCATION]    = {"location report",        TOPIC_OTHER,         false, NULL,               NULL,                   NULL},
    [TO_ASK_LOCATION]       = {"location request",       TOPIC_OTHER,         true,  NULL,               NULL,                   NULL},
    [TO_CONFIGURE_LOCATION] = {"location configuration", TOPIC_OTHER,         true,  NULL,               NULL,                   NULL},
    [TO_TELL_SERVER]        = {NULL,                     TOPIC_OTHER,         false, NULL,               NULL,                   NULL},
    [TO_TELL_CLIENT]        = {NULL,                     TOPIC_OTHER,         true,  NULL,               NULL,                   NULL},
    [TO_PASS_ON]            = {"between servers",        TOPIC_OTHER,         false, NULL,               NULL,                   NULL},
};
// clang-format on

/* ---- What a message says of its device ---- */

static bool headers_name_mcptt(const struct sip_message *sip)
{
    const struct mcptt_span *headers = sip->headers.first;
    return sip_contact_with(sip, "mcptt").length || span_has(headers[SIP_ACCEPT_CONTACT], "mcptt") ||
           span_has(headers[SIP_PREFERRED_SERVICE], "mcptt") ||
           span_has(headers[SIP_ASSERTED_SERVICE], "mcptt");
}

static bool names_mcptt(const struct sip_message *sip, const struct sip_body *body)
{
    const struct service_body *service = &body->service;
    struct mcptt_span contact = service->enclosed.contact;
    return body->has_info || service->location.kind || service->listing.kind == LISTING_GROUPS ||
           service->listing.kind == LISTING_ALIASES || headers_name_mcptt(sip) ||
           span_has(span_from(contact, span_index(contact, ';')), "mcptt");
}

static struct mcptt_span identity_in(const struct sip_message *sip, enum sip_header header)
{
    struct mcptt_span uri = sip_bare_uri(sip->headers.first[header]);
    struct mcptt_span asserted = sip->headers.first[SIP_ASSERTED_IDENTITY];
    return header == SIP_FROM && asserted.length && span_has(uri, "anonymous@")
               ? sip_bare_uri(sip_next_value(&asserted))
               : uri;
}

static struct device_signs signs_of_sender(const struct users *all, const struct sip_arrival *arrival)
{
    const struct sip_body *body = &all->body;
    const struct sip_message *sip = arrival->sip;
    const struct listing *listing = &body->service.listing;
    struct device_signs signs = {
        .sip_identity = identity_in(sip, sip->method == SIP_REGISTER ? SIP_TO : SIP_FROM),
        .mcptt_id = body->service.token.mcptt_id,
        .naming = NAMED_BY_TOKEN,
        .address = sip->status ? arrival->datagram->dst.address : sip_origin(arrival),
        .call = short_hash(sip->headers.first[SIP_CALL_ID]),
        .client =
            listing->client_count ? listing->clients[0] : client_key(sip_body_item(body, INFO_CLIENT_ID)),
    };
    /* The sender of a CSK is the user of the token that it encrypts. */
    if (!signs.mcptt_id.length && body->service.token.present)
        signs.mcptt_id = mcptt_span_of(all->tracker->csk_sender);
    if (sip->status && sip->headers.via_count > 1)
        sip_via_address(sip->headers.last_via, &signs.address);
    return signs;
}

static struct device_signs signs_of_receiver(const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    struct device_signs signs = {.sip_identity = identity_in(sip, SIP_TO),
                                 .address = arrival->datagram->dst.address,
                                 .address_guessed = true,
                                 .call = short_hash(sip->headers.first[SIP_CALL_ID])};
    sip_uri_address(sip->request_uri, &signs.address);
    return signs;
}

static bool is_known(const struct users *all, const struct sip_message *sip, enum sip_header header)
{
    return all->device_count &&
           index_find(&all->by_identity, identity_key(identity_in(sip, header)), NULL, NULL);
}

bool may_be_users(const struct users *all, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    return span_has(sip->body, "mcptt") || headers_name_mcptt(sip) ||
           sip->headers.first[SIP_CONTENT_ENCODING].length ||
           span_is(sip_token(sip->headers.first[SIP_EVENT]), "conference") || is_known(all, sip, SIP_FROM) ||
           is_known(all, sip, SIP_TO);
}

static bool has_event(const struct sip_message *sip, const char *package)
{
    return span_is(sip_token(sip->headers.first[SIP_EVENT]), package);
}

static bool withdraws(const struct sip_message *sip, struct mcptt_span contact)
{
    uint32_t seconds;
    return sip_expires(sip, contact, &seconds) && !seconds;
}

/* ---- By method ---- */

/* What the method's rules make of a request. */
struct reading {
    struct device_signs signs;
    enum request_purpose purpose;
    bool adds;    /* it makes a user of whoever is none yet */
    bool belongs; /* else it is at least a known device's */
    bool routine;
};

static struct reading read_register(const struct users *all, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    const struct sip_body *body = &all->body;
    const struct enclosed_register *enclosed = &body->service.enclosed;
    struct mcptt_span contact = register_contact(sip, body), instance = SPAN("");
    struct reading reading = {signs_of_sender(all, arrival), .adds = names_mcptt(sip, body)};
    sip_parameter(contact, "+sip.instance", &instance);
    reading.signs.instance = short_hash(instance);
    if (enclosed->present ||
        identity_key(identity_in(sip, SIP_FROM)) != identity_key(reading.signs.sip_identity)) {
        bool tagged = !enclosed->present && sip_contact_with(sip, "mcptt").length;
        if (!tagged) {
            reading.purpose =
                withdraws(sip, sip->headers.first[SIP_CONTACT]) ? TO_TELL_DEREGISTERED : TO_TELL_REGISTERED;
            reading.signs.address_guessed = !mcptt_address_known(&enclosed->client);
            reading.signs.address = reading.signs.address_guessed ? reading.signs.address : enclosed->client;
            reading.belongs = !enclosed->present;
            return reading;
        }
    }
    reading.purpose = !contact.length           ? TO_QUERY_BINDINGS
                      : withdraws(sip, contact) ? TO_DEREGISTER
                                                : TO_REGISTER;
    const struct device *device = reading.adds ? NULL : user_device_find(all, &reading.signs, false);
    reading.belongs = device && (span_is(contact, "*") || !device->registration_call ||
                                 device->registration_call == reading.signs.call);
    return reading;
}

/* A participating function adds the user that it acts for, and asserts the service that a client prefers. */
static bool is_passed_on(const struct users *all, const struct sip_arrival *arrival,
                         const struct device_signs *sender)
{
    const struct device *device = user_device_find(all, sender, false);
    return all->body.service.listing.kind == LISTING_MEMBERS ||
           (sip_body_has(&all->body, INFO_CALLING_USER) && (!device || device->address_guessed) &&
            !arrival->sip->headers.first[SIP_PREFERRED_SERVICE].length);
}

static struct mcptt_span presentity(const struct sip_body *body)
{
    return body->service.listing.entity.length ? body->service.listing.entity
                                               : sip_body_item(body, INFO_REQUEST_URI);
}

static struct reading read_publish(const struct users *all, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    const struct sip_body *body = &all->body;
    struct reading reading = {signs_of_sender(all, arrival), .adds = names_mcptt(sip, body)};
    struct device *device = user_device_find(all, &reading.signs, false);
    bool ends = withdraws(sip, SPAN("")), refreshes = !sip->body.length && !ends;
    reading.belongs = device && refreshed_tag(device, short_hash(sip->headers.first[SIP_IF_MATCH]));
    reading.routine = refreshes;
    if (!reading.signs.mcptt_id.length) {
        reading.signs.mcptt_id = presentity(body);
        reading.signs.naming = NAMED_AS_OWN;
    }
    if (has_event(sip, "poc-settings")) {
        reading.purpose = ends                          ? TO_LOG_OFF
                          : body->service.token.present ? TO_AUTHORISE
                          : refreshes                   ? TO_REFRESH
                                                        : TO_CHANGE_SETTINGS;
        return reading;
    }
    enum topic topic = has_event(sip, "presence") ? list_topic(device, sip, body) : TOPIC_OTHER;
    reading.purpose = is_passed_on(all, arrival, &reading.signs) ? TO_PASS_ON
                      : refreshes                                ? TO_REFRESH
                      : topic == TOPIC_OTHER                     ? TO_TELL_SERVER
                      : topic == TOPIC_GROUPS                    ? TO_PUBLISH_GROUPS
                                                                 : TO_PUBLISH_ALIASES;
    if (device && device->user->mcptt_id && !user_device_is_called(device, reading.signs.mcptt_id))
        reading.signs.client = 0; /* the tuple is that of the user whose list it changes */
    return reading;
}

static struct reading read_subscribe(const struct users *all, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    struct reading reading = {signs_of_sender(all, arrival), .adds = names_mcptt(sip, &all->body)};
    bool ends = withdraws(sip, SPAN(""));
    reading.belongs = has_event(sip, "reg") || sip->to_tag.length;
    reading.routine = sip->to_tag.length && !ends;
    reading.purpose = has_event(sip, "conference")                 ? TO_FOLLOW_CONFERENCE
                      : is_passed_on(all, arrival, &reading.signs) ? TO_PASS_ON
                      : ends && sip->to_tag.length                 ? TO_UNSUBSCRIBE
                                                                   : TO_SUBSCRIBE;
    if (has_event(sip, "presence")) {
        reading.signs.mcptt_id = presentity(&all->body);
        reading.signs.naming = NAMED_IN_PASSING;
    }
    return reading;
}

static struct reading read_notify(const struct users *all, const struct sip_arrival *arrival,
                                  const struct device *known)
{
    const struct sip_message *sip = arrival->sip;
    const struct listing *listing = &all->body.service.listing;
    struct reading reading = {signs_of_receiver(arrival), TO_NOTIFY, .belongs = names_mcptt(sip, &all->body)};
    if (has_event(sip, "conference")) {
        reading.purpose = TO_NOTIFY_CONFERENCE;
    } else if (listing->kind == LISTING_CONTACTS) {
        reading.purpose = TO_NOTIFY_CONTACTS;
        reading.belongs = true;
    } else if (listing->kind == LISTING_MEMBERS) {
        reading.purpose = TO_PASS_ON;
    } else if (has_event(sip, "presence")) {
        enum topic topic =
            list_topic(known ? known : user_device_find(all, &reading.signs, true), sip, &all->body);
        reading.signs.mcptt_id = listing->entity;
        reading.adds = listing->count;
        reading.belongs |= topic != TOPIC_OTHER;
        if (topic != TOPIC_OTHER && listing->kind)
            reading.purpose = topic == TOPIC_GROUPS ? TO_NOTIFY_GROUPS : TO_NOTIFY_ALIASES;
    }
    return reading;
}

static bool goes_to_client(const struct users *all, const struct sip_arrival *arrival,
                           const struct device_signs *sender)
{
    const struct sip_message *sip = arrival->sip;
    const struct sip_body *body = &all->body;
    const struct device *device = user_device_find(all, sender, false);
    enum location_kind location = body->service.location.kind;
    if (sip_body_has(body, INFO_ALERT_RECEIVED) || location == LOCATION_CONFIGURATION ||
        location == LOCATION_REQUEST)
        return true;
    if (device && !device->address_guessed)
        return false;
    return sip_body_has(body, INFO_CALLING_GROUP) || is_known(all, sip, SIP_TO);
}

static struct reading read_message(const struct users *all, const struct sip_arrival *arrival)
{
    static const enum request_purpose of_location[] = {[LOCATION_NONE] = TO_TELL_CLIENT,
                                                       [LOCATION_CONFIGURATION] = TO_CONFIGURE_LOCATION,
                                                       [LOCATION_REQUEST] = TO_ASK_LOCATION,
                                                       [LOCATION_REPORT] = TO_TELL_CLIENT};
    const struct sip_body *body = &all->body;
    const struct location *location = &body->service.location;
    enum indication alert = sip_body_indication(body, INFO_ALERT);
    struct reading reading = {signs_of_sender(all, arrival), .belongs = names_mcptt(arrival->sip, body)};
    reading.adds = alert != INDICATION_ABSENT || location->kind;
    if (goes_to_client(all, arrival, &reading.signs)) {
        reading.signs = signs_of_receiver(arrival);
        struct mcptt_span target = sip_body_item(body, INFO_REQUEST_URI), group = alert_group(body, true);
        /* Some servers leave the group there, as the sender wrote it. */
        if (group.length && !span_equal(target, group))
            reading.signs.mcptt_id = target;
        reading.signs.naming = NAMED_AS_OWN;
        reading.purpose = sip_body_has(body, INFO_ALERT_RECEIVED) ? TO_CONFIRM_ALERT
                          : alert == INDICATION_TRUE              ? TO_TELL_ALERT
                          : alert == INDICATION_FALSE             ? TO_TELL_CANCELLATION
                                                                  : of_location[location->kind];
        return reading;
    }
    reading.purpose = is_passed_on(all, arrival, &reading.signs) ? TO_PASS_ON
                      : alert == INDICATION_TRUE                 ? TO_RAISE_ALERT
                      : alert == INDICATION_FALSE                ? TO_CANCEL_ALERT
                      : location->kind                           ? TO_REPORT_LOCATION
                                                                 : TO_TELL_SERVER;
    reading.routine = reading.purpose == TO_REPORT_LOCATION && !location->emergency;
    return reading;
}

static struct reading read_request(const struct users *all, const struct sip_arrival *arrival,
                                   const struct device *known)
{
    switch (arrival->sip->method) {
    case SIP_REGISTER:
        return read_register(all, arrival);
    case SIP_PUBLISH:
        return read_publish(all, arrival);
    case SIP_SUBSCRIBE:
        return read_subscribe(all, arrival);
    case SIP_NOTIFY:
        return read_notify(all, arrival, known);
    default:
        return read_message(all, arrival);
    }
}

static struct device *device_of(struct users *all, const struct reading *reading, struct moment at)
{
    if (reading->purpose == TO_PASS_ON) {
        const struct user *user = user_find(all, sip_body_item(&all->body, INFO_CALLING_USER));
        return user ? user->devices : NULL;
    }
    if (!reading->signs.sip_identity.length)
        return NULL;
    bool conference = reading->purpose == TO_FOLLOW_CONFERENCE || reading->purpose == TO_NOTIFY_CONFERENCE;
    if (reading->adds && !conference)
        return user_device_get(all, &reading->signs, at);
    return reading->belongs || reading->adds
               ? user_device_find(all, &reading->signs, reading->signs.address_guessed)
               : NULL;
}

struct recognition recognise_request(struct users *all, const struct sip_arrival *arrival,
                                     struct device *known)
{
    struct reading reading = read_request(all, arrival, known);
    /* Only in a subscription is a later request surely the same user's. */
    bool in_dialog = known && (arrival->sip->method == SIP_NOTIFY || arrival->sip->to_tag.length);
    struct device *device = in_dialog ? known : device_of(all, &reading, arrival->at);
    device = device ? device : known;
    enum request_purpose purpose = reading.purpose;
    bool about_list = purpose == TO_PUBLISH_GROUPS || purpose == TO_PUBLISH_ALIASES ||
                      purpose == TO_NOTIFY_GROUPS || purpose == TO_NOTIFY_ALIASES;
    if (device && about_list) {
        user_device_name(device, reading.signs.mcptt_id, reading.signs.naming);
        /* A dispatcher may change or watch another user's list. */
        if (!user_device_is_called(device, reading.signs.mcptt_id))
            purpose = request_purposes[purpose].to_client ? TO_NOTIFY : TO_TELL_SERVER;
    }
    return (struct recognition){
        device,
        {(uint8_t)purpose, .with_token = all->body.service.token.present, .routine = reading.routine}};
}

struct recognition recognise_response(struct users *all, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    struct device_signs signs = signs_of_sender(all, arrival);
    struct mcptt_address bound;
    if (sip->method != SIP_REGISTER || !signs.sip_identity.length)
        return (struct recognition){0};
    /* The 2xx to a telephone lists the bindings of the identity's other devices too. */
    bool own = sip->status / 100 == 2 && sip_uri_address(sip_uri(sip_contact_with(sip, "mcptt")), &bound) &&
               mcptt_address_equal(&bound, &signs.address);
    return (struct recognition){own ? user_device_get(all, &signs, arrival->at) : NULL,
                                {TO_REGISTER, .unrequested = true}};
}
