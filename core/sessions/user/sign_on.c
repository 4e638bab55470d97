/* Registration and service authorisation (TS 24.379 7.2), which one REGISTER may do together. */
#include "sessions/user/request.h"

#define DEFAULT_EXPIRES 3600 /* RFC 3261 10.2.1.1 */

static bool fire_registration(struct device *device, enum registration_event event, struct witness witness)
{
    return user_device_fire(device, TOPIC_REGISTRATION, NULL, event, witness);
}

static bool fire_authorisation(struct device *device, enum authorisation_event event, struct witness witness)
{
    return user_device_fire(device, TOPIC_AUTHORISATION, NULL, event, witness);
}

/* A state that a packet has shown stands; one that rests on the lack of a packet gives way. */
static bool may_be_missed(const struct standing *standing)
{
    return standing->loss == LOSS_NONE || standing->loss == LOSS_UNANSWERED || standing->loss == LOSS_EXPIRED;
}

static void registration_shown(struct device *device, struct moment at)
{
    if (may_be_missed(&device->registration) && fire_registration(device, REG_FOUND, inferred(at)))
        device->answered[TOPIC_REGISTRATION] = device->asked[TOPIC_REGISTRATION] = at.time;
}

void sign_on_shown(struct device *device, struct moment at)
{
    registration_shown(device, at);
    /* A client need not wait for the answer to its token before it sends more. */
    if (device->authorisation.state == NOT_AUTHORISED && may_be_missed(&device->authorisation))
        fire_authorisation(device, AUTH_FOUND, inferred(at));
}

/* ---- Service authorisation ---- */

static void send_token(const struct step *step, enum authorisation_event event, struct witness witness)
{
    struct device *device = step->device;
    mcptt_time expiry = step->body->service.token.expiry;
    mcptt_time late = observer_stamp(user_observer(device->user), step->at.time) - expiry;
    bool said = device->token_expiry == expiry;
    device->token_expiry = expiry && late > 0 ? expiry : 0;
    fire_authorisation(device, event, witness);
    if (device->token_expiry && !said)
        user_device_report(device, finding_of(FINDING_TOKEN_EXPIRED, 0), step->at,
                           "The access token had expired %s before it was sent",
                           mcptt_duration_text(late).text);
}

void authorisation_sent(const struct step *step)
{
    send_token(step, AUTH_PUBLISHES, seen(step->at));
}

void authorisation_accepted(const struct step *step)
{
    step->device->settings_tag = short_hash(step->sip->headers.first[SIP_ETAG]);
    registration_shown(step->device, step->at);
    fire_authorisation(step->device, step->intent->with_token ? AUTH_ACCEPTED : AUTH_FOUND,
                       inferred(step->at));
}

static void fail_authorisation(struct device *device, const struct failure *failure)
{
    fire_authorisation(device, failure->status ? AUTH_REFUSED : AUTH_UNANSWERED, inferred(failure->at));
    standing_fail(&device->authorisation, failure);
}

static const char *token_remark(const struct device *device, const struct failure *failure)
{
    return failure->intent.with_token && failure->status && device->token_expiry
               ? "; its access token had expired"
               : "";
}

static void report_authorisation(struct device *device, const struct failure *failure, const char *request)
{
    fail_authorisation(device, failure);
    user_device_report(device, failure_finding(failure, TOPIC_AUTHORISATION), failure->at, "The %s %s%s",
                       request, failure->text, token_remark(device, failure));
}

static bool refuses_service(const struct failure *failure)
{
    return failure->warning == WARNING_NOT_AUTHORISED || failure->warning == WARNING_USER_UNKNOWN;
}

void authorisation_failed(struct device *device, const struct failure *failure)
{
    if (failure->intent.with_token)
        report_authorisation(device, failure, "PUBLISH for service authorisation");
    else if (refuses_service(failure))
        report_authorisation(device, failure, "PUBLISH of service settings, which has no access token,");
    else
        user_device_report(device, failure_finding(failure, TOPIC_OTHER), failure->at,
                           "The PUBLISH of service settings %s", failure->text);
}

void log_off_accepted(const struct step *step)
{
    lists_sign_off(step->device, step->at);
    fire_authorisation(step->device, AUTH_LOGS_OFF, inferred(step->at));
    standing_lose(&step->device->authorisation, LOSS_GIVEN_UP, step->at.frame);
}

/* ---- Registration ---- */

/* Several users may have signed on at one device. Its registration is each one's. */
static struct device *next_sharer(const struct device *device, const struct device *after)
{
    const struct device *newest =
        index_find(&device->user->all->by_identity, device->by_identity.key, NULL, NULL);
    for (const struct index_entry *entry = after ? after->by_identity.older : &newest->by_identity; entry;
         entry = entry->older) {
        struct device *other = entry->thing;
        if (other == device || (other->user != device->user && other->instance == device->instance &&
                                mcptt_address_equal(&other->address, &device->address)))
            return other;
    }
    return NULL;
}

static void end_registration(struct device *device, enum registration_event event, enum loss loss,
                             struct moment at)
{
    for (struct device *each = NULL; (each = next_sharer(device, each));) {
        each->expiry.frame = 0;
        fire_registration(each, event, inferred(at));
        standing_lose(&each->registration, loss, at.frame);
        fire_authorisation(each, AUTH_UNREGISTERED, inferred(at));
        lists_sign_off(each, at);
    }
}

static void renew(struct device *device, enum registration_event event, uint32_t seconds, struct moment at)
{
    for (struct device *each = NULL; (each = next_sharer(device, each));) {
        fire_registration(each, event, inferred(at));
        each->expiry =
            (struct moment){MIN(at.time + (mcptt_time)seconds * MCPTT_SECOND, MCPTT_LATEST), at.frame};
        user_device_schedule(each);
    }
}

void registration_expire(struct device *device)
{
    struct moment at = device->expiry;
    device->expiry.frame = 0;
    if (device->registration.state == REGISTERED)
        end_registration(device, REG_EXPIRES, LOSS_EXPIRED, at);
}

struct mcptt_span register_contact(const struct sip_message *sip, const struct sip_body *body)
{
    struct mcptt_span own = sip_contact_with(sip, "mcptt"), all = sip->headers.first[SIP_CONTACT];
    return body->service.enclosed.present ? body->service.enclosed.contact
           : own.length                   ? own
                                          : sip_next_value(&all);
}

static uint32_t contact_key(struct mcptt_span uri)
{
    return (uint32_t)(identity_key(uri) >> 32) | 1;
}

void register_sent(const struct step *step)
{
    struct device *device = step->device;
    struct mcptt_span contact = register_contact(step->sip, step->body);
    if (!sip_expires(step->sip, contact, &step->intent->number))
        step->intent->number = DEFAULT_EXPIRES;
    device->contact = contact_key(sip_uri(contact));
    device->registration_call = short_hash(step->sip->headers.first[SIP_CALL_ID]);
    step->intent->routine = device->registration.state == REGISTERED &&
                            (!step->intent->with_token || device->authorisation.state == AUTHORISED);
    fire_registration(device, REG_REQUESTS, seen(step->at));
    if (step->intent->with_token)
        send_token(step, AUTH_REGISTERS, seen(step->at));
}

/* The 2xx lists every binding of the identity, each with its own time (RFC 3261 10.3). */
static struct mcptt_span own_binding(const struct device *device, const struct sip_message *sip)
{
    for (unsigned i = 0; i < sip->headers.count; i++) {
        struct mcptt_span values = sip->headers.lines[i].value;
        while (sip->headers.lines[i].header == SIP_CONTACT && values.length) {
            struct mcptt_span value = sip_next_value(&values), instance = SPAN("");
            sip_parameter(value, "+sip.instance", &instance);
            if (contact_key(sip_uri(value)) == device->contact ||
                (device->instance && short_hash(instance) == device->instance))
                return value;
        }
    }
    return sip_contact_with(sip, "mcptt");
}

void register_accepted(const struct step *step)
{
    struct device *device = step->device;
    uint32_t seconds = step->intent->unrequested ? DEFAULT_EXPIRES : step->intent->number;
    sip_expires(step->sip, own_binding(device, step->sip), &seconds);
    if (!seconds) {
        end_registration(device, REG_REMOVED, LOSS_GIVEN_UP, step->at);
        return;
    }
    renew(device, REG_ACCEPTED, seconds, step->at);
    if (step->intent->with_token)
        fire_authorisation(device, AUTH_ACCEPTED, inferred(step->at));
}

void register_failed(struct device *device, const struct failure *failure)
{
    bool refresh = device->registration.state == REGISTERED;
    /* A binding outlives a refresh that does not get through (TS 24.229 5.1.1.4.1). */
    bool denied =
        failure->status / 100 == 6 || (failure->status / 100 == 4 && failure->status != 408 && failure->sure);
    if (refresh && denied)
        end_registration(device, REG_REFUSED, LOSS_REFUSED, failure->at);
    else if (!refresh)
        fire_registration(device, failure->status ? REG_REFUSED : REG_UNANSWERED, inferred(failure->at));
    standing_fail(&device->registration, failure);
    if (failure->intent.with_token && refuses_service(failure)) {
        report_authorisation(device, failure, "REGISTER with the access token");
        return;
    }
    if (failure->intent.with_token && device->authorisation.state == AUTHORISING)
        fire_authorisation(device, failure->status ? AUTH_REFUSED : AUTH_UNANSWERED, inferred(failure->at));
    user_device_report(device, failure_finding(failure, TOPIC_REGISTRATION), failure->at,
                       "The REGISTER%s %s%s", refresh ? " that refreshes the registration" : "",
                       failure->text, token_remark(device, failure));
}

void deregister_accepted(const struct step *step)
{
    end_registration(step->device, REG_REMOVED, LOSS_GIVEN_UP, step->at);
}

/* The client is leaving anyway, often without waiting for the answer. */
void deregister_failed(struct device *device, const struct failure *failure)
{
    user_device_report(device, finding_as(FINDING_REGISTRATION_FAILED, MCPTT_NOTE, failure->request.frame),
                       failure->at, "The REGISTER to deregister %s", failure->text);
}

void contacts_notified(const struct step *step)
{
    const struct listing *listing = &step->body->service.listing;
    bool ended = false, active = false;
    for (unsigned i = 0; i < listing->count; i++)
        if (contact_key(listing->entries[i].uri) == step->device->contact)
            *(span_is(listing->entries[i].status, "terminated") ? &ended : &active) = true;
    step->intent->routine = !ended || active;
    if (!step->intent->routine && !listing->partial && step->device->registration.state == REGISTERED)
        end_registration(step->device, REG_TERMINATED, LOSS_WITHDRAWN, step->at);
}

/* ---- Third-party REGISTER: the registrar tells the MCPTT server of what it has already done ---- */

void third_party_sent(const struct step *step)
{
    struct device *device = step->device;
    uint32_t seconds = DEFAULT_EXPIRES;
    if (step->intent->purpose == TO_TELL_DEREGISTERED) {
        end_registration(device, REG_REMOVED, LOSS_GIVEN_UP, step->at);
        return;
    }
    sip_expires(step->sip, step->sip->headers.first[SIP_CONTACT], &seconds);
    step->intent->routine = device->registration.state == REGISTERED && !device->registration_call &&
                            (!step->intent->with_token || device->authorisation.state == AUTHORISED);
    renew(device, REG_THIRD_PARTY, seconds, step->at);
    if (step->intent->with_token)
        send_token(step, AUTH_REGISTERS, inferred(step->at));
}

void third_party_accepted(const struct step *step)
{
    if (step->intent->with_token)
        fire_authorisation(step->device, AUTH_ACCEPTED, inferred(step->at));
}

void third_party_failed(struct device *device, const struct failure *failure)
{
    if (failure->intent.with_token)
        report_authorisation(device, failure, "third-party REGISTER with the access token");
    else
        user_device_report(device,
                           with_clause("TS 24.229 5.4.1.7", failure_finding(failure, TOPIC_REGISTRATION)),
                           failure->at, "The third-party REGISTER to the MCPTT server %s", failure->text);
}
