/* Emergency alerts through the server (TS 24.379 12.1). An alert is one user's to one group. */
#include "sessions/user/request.h"

struct mcptt_span alert_group(const struct sip_body *body, bool to_client)
{
    return sip_body_item(body, to_client ? INFO_CALLING_GROUP : INFO_REQUEST_URI);
}

/* A cancellation of another's alert names that user in originated-by. */
static struct item *alert_of(const struct step *step, bool to_client)
{
    struct mcptt_span raiser = sip_body_item(step->body, INFO_ORIGINATED_BY);
    if (!raiser.length && to_client)
        raiser = sip_body_item(step->body, INFO_CALLING_USER);
    return item_get(step->device, TOPIC_ALERTS, alert_group(step->body, to_client),
                    user_device_is_called(step->device, raiser) ? SPAN("") : raiser, step->at);
}

void alert_sent(const struct step *step)
{
    struct item *alert = alert_of(step, false);
    step->intent->number = ++step->device->requests;
    if (!alert)
        return;
    alert->request = step->device->requests;
    if (step->intent->purpose == TO_RAISE_ALERT)
        user_device_fire(step->device, TOPIC_ALERTS, alert, ALERT_RAISES, seen(step->at));
    else if (alert->standing.state != ITEM_STOPPING)
        user_device_fire(step->device, TOPIC_ALERTS, alert, ALERT_CANCELS, seen(step->at));
}

static struct item *alert_numbered(const struct device *device, uint32_t request)
{
    struct item *alert = device->items[TOPIC_ALERTS];
    while (alert && alert->request != request)
        alert = alert->next;
    return alert;
}

void alert_accepted(const struct step *step)
{
    struct item *alert = alert_numbered(step->device, step->intent->number);
    if (alert)
        user_device_fire(step->device, TOPIC_ALERTS, alert, ALERT_ACCEPTED, inferred(step->at));
}

void alert_failed(struct device *device, const struct failure *failure)
{
    struct item *alert = alert_numbered(device, failure->intent.number);
    const char *group = alert && alert->name ? alert->name->uri : NULL;
    if (alert)
        user_device_fire(device, TOPIC_ALERTS, alert, ALERT_FAILS, inferred(failure->at));
    user_device_report(device, failure_finding(failure, TOPIC_ALERTS), failure->at,
                       "The %semergency alert%s%s %s",
                       failure->intent.purpose == TO_CANCEL_ALERT ? "cancellation of the " : "",
                       group ? " to " : "", group ? group : "", failure->text);
}

void alert_received(const struct step *step)
{
    struct item *alert = alert_of(step, true);
    if (alert)
        user_device_fire(step->device, TOPIC_ALERTS, alert,
                         step->intent->purpose == TO_TELL_ALERT ? ALERT_TOLD_RAISED : ALERT_TOLD_CANCELLED,
                         inferred(step->at));
}

/* The receipt need not name the group, and may overtake the 2xx. */
void alert_confirmed(const struct step *step)
{
    struct mcptt_span group = alert_group(step->body, true);
    const struct item_name *name = item_name_of(step->device->user->all, group, false);
    unsigned waiting =
        sip_body_indication(step->body, INFO_ALERT) == INDICATION_FALSE ? ITEM_STOPPING : ITEM_STARTING;
    struct item *latest = NULL;
    for (struct item *alert = step->device->items[TOPIC_ALERTS]; alert; alert = alert->next)
        if ((!group.length || alert->name == name) && (!latest || alert->request > latest->request))
            latest = alert;
    if (latest && latest->standing.state == waiting)
        user_device_fire(step->device, TOPIC_ALERTS, latest, ALERT_ACCEPTED, inferred(step->at));
}
