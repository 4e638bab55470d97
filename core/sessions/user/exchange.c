/* A user's requests and their responses. SIP's own layer follows the hops, copies, repeats and time-outs. A
 * dialog is kept only while it has a transaction, so an idle user has none. */
#include "sessions/user/request.h"
#include "track/call_events.h"
#include "track/series.h"
#include "track/session_ref.h"

#define MAX_EXCHANGES 131072 /* at once; past that, the one that has been idle longest is forgotten */
#define MAX_CHALLENGES 2     /* in a row: a stale nonce or a resynchronisation takes a second one */

struct exchange {
    struct users *all;
    struct sip_dialog *dialog;
    struct wakeup wakeup;
    GList link;
    struct device *device;       /* NULL if only a session has it */
    struct session_ref *session; /* of conference events */
    unsigned call;
    struct intent latest;
    uint32_t notified;         /* the CSeq of the latest NOTIFY */
    struct failure *challenge; /* a refusal that asks for another try */
    size_t size;               /* its share of the tracker's memory */
};

static void resize(struct exchange *exchange, size_t size)
{
    exchange->all->tracker->memory += size - exchange->size;
    exchange->size = size;
}

G_STATIC_ASSERT(sizeof(struct intent) == 2 * sizeof(unsigned));

static struct intent intent_of(const struct sip_transaction *transaction)
{
    struct intent intent;
    memcpy(&intent, (unsigned[]){transaction->purpose, transaction->subject}, sizeof intent);
    return intent;
}

static void set_intent(struct sip_transaction *transaction, struct intent intent)
{
    unsigned words[2];
    memcpy(words, &intent, sizeof words);
    transaction->purpose = words[0];
    transaction->subject = words[1];
}

static G_GNUC_PRINTF(4, 5) void report(struct exchange *exchange, struct mcptt_finding finding,
                                       struct moment at, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (exchange->session)
        session_ref_report(exchange->session, finding, at, "%s", text);
    else
        user_device_report(exchange->device, finding, at, "%s", text);
}

/* ---- Failures ---- */

static void fail(struct exchange *exchange, const struct failure *failure)
{
    const struct purpose_type *type = &request_purposes[failure->intent.purpose];
    /* Without a repeat, nothing shows that the sender has had no answer either. */
    bool unproven = !failure->status && !failure->sure;
    if (type->failed && exchange->device && !unproven)
        type->failed(exchange->device, failure);
    else
        report(exchange,
               finding_as(failure->status ? FINDING_REQUEST_REFUSED : FINDING_REQUEST_UNANSWERED, MCPTT_NOTE,
                          failure->request.frame),
               failure->at, "The %s%s%s%s %s", sip_method_name(failure->method), type->words ? " (" : "",
               type->words ? type->words : "", type->words ? ")" : "", failure->text);
}

static struct failure failure_of(const struct sip_event *event)
{
    const struct sip_transaction *transaction = event->transaction;
    return (struct failure){.intent = intent_of(transaction),
                            .method = transaction->method,
                            .at = event->at,
                            .request = transaction->request.first};
}

static enum topic topic_of(const struct exchange *exchange, struct intent intent)
{
    return exchange->device ? request_purposes[intent.purpose].topic : TOPIC_OTHER;
}

static bool is_challenge(unsigned status)
{
    return status == 401 || status == 407;
}

/* 412 asks for the whole publication again (RFC 3903 5), and 423 for a longer time (RFC 3261 10.2.8). */
static bool asks_for_retry(unsigned status)
{
    return sip_invites_retry(status) || status == 412 || status == 423;
}

/* A client that goes on to its next step has met the challenge, in packets that the capture lacks. */
static bool went_on(const struct device *device, enum topic topic, const struct failure *challenge)
{
    if (topic < ITEM_TOPICS || !is_challenge(challenge->status) || challenge->repeated)
        return false;
    for (enum topic later = 0; later < topic; later++)
        if (device->asked[later] > challenge->at.time)
            return true;
    return false;
}

static void end_challenge(struct exchange *exchange, bool judge)
{
    struct failure *challenge = g_steal_pointer(&exchange->challenge);
    if (!challenge)
        return;
    enum topic topic = topic_of(exchange, challenge->intent);
    const struct device *device = exchange->device;
    if (judge && topic != TOPIC_OTHER && device->asked[topic] <= challenge->request.time &&
        device->answered[topic] <= challenge->at.time && !went_on(device, topic, challenge)) {
        g_strlcat(challenge->text,
                  challenge->sure ? ", and is not tried again"
                                  : "; the next try would go over IPsec, and none is readable",
                  sizeof challenge->text);
        fail(exchange, challenge);
    }
    g_free(challenge);
}

static void take_refusal(struct exchange *exchange, const struct sip_event *event,
                         const struct sip_message *sip)
{
    const struct sip_refusal *refusal = &event->transaction->refusal;
    const char *meaning = sip_warning_meaning(mcptt_span_of(refusal->warning));
    struct failure failure = failure_of(event);
    enum topic topic = topic_of(exchange, failure.intent);
    failure.status = refusal->status;
    failure.warning = sip_warning_number(mcptt_span_of(refusal->warning));
    failure.sure = true;
    GString *text = g_string_new(NULL);
    g_string_printf(text, "is refused%s with %u %.60s",
                    event->transaction->refused_by_proxy ? " by a proxy" : "", refusal->status,
                    refusal->phrase ? refusal->phrase : "");
    if (refusal->warning)
        g_string_append_printf(text, ", warning \"%.200s\"", refusal->warning);
    if (meaning && !span_has(mcptt_span_of(refusal->warning), meaning))
        g_string_append_printf(text, " (%s)", meaning);
    unsigned challenges = 0;
    if (topic != TOPIC_OTHER) {
        uint8_t *count = &exchange->device->challenges[topic];
        challenges = *count = asks_for_retry(failure.status) ? (uint8_t)(*count + 1) : 0;
        if (challenges > MAX_CHALLENGES) {
            g_string_append(text, ", for the third time in a row");
            *count = 0;
        }
    }
    g_strlcpy(failure.text, text->str, sizeof failure.text);
    g_string_free(text, TRUE);
    if (!asks_for_retry(failure.status) || challenges > MAX_CHALLENGES) {
        fail(exchange, &failure);
        return;
    }
    failure.sure = !sip || !sip->headers.first[SIP_SECURITY_SERVER].length; /* TS 33.203 7.2 */
    failure.repeated = challenges > 1 && is_challenge(failure.status);
    end_challenge(exchange, false);
    exchange->challenge = g_memdup2(&failure, sizeof failure);
}

static void time_out(struct exchange *exchange, const struct sip_event *event)
{
    const struct sip_sends *request = &event->transaction->request;
    struct failure failure = failure_of(event);
    enum topic topic = topic_of(exchange, failure.intent);
    bool overtaken = topic != TOPIC_OTHER && exchange->device->answered[topic] > request->first.time;
    failure.sure = request->last - request->first.time > SIP_TIMEOUT / 16 && !overtaken;
    g_snprintf(failure.text, sizeof failure.text, "was sent %s, and got no final response in 32 s",
               times_text(request->count).text);
    fail(exchange, &failure);
}

/* ---- Time ---- */

static void take_timer(struct exchange *exchange, const struct sip_event *event)
{
    if (event->effect == SIP_REFUSED)
        take_refusal(exchange, event, NULL);
    else if (event->effect == SIP_TIMED_OUT)
        time_out(exchange, event);
}

static mcptt_time challenge_due(const struct exchange *exchange)
{
    return exchange->challenge ? exchange->challenge->at.time + SIP_TIMEOUT : MCPTT_NEVER;
}

static void schedule(struct exchange *exchange)
{
    mcptt_time due = MIN(sip_dialog_due(exchange->dialog), challenge_due(exchange));
    agenda_ask(&exchange->all->tracker->agenda, &exchange->wakeup, due + TIMER_GRACE);
}

static void close_exchange(struct exchange *exchange)
{
    struct users *all = exchange->all;
    agenda_cancel(&all->tracker->agenda, &exchange->wakeup);
    g_queue_unlink(&all->exchanges, &exchange->link);
    sip_dialog_free(&all->dialogs, exchange->dialog);
    if (exchange->session)
        session_unref(exchange->session);
    g_free(exchange->challenge);
    resize(exchange, 0);
    g_free(exchange);
}

static void wake(void *owner, bool last)
{
    struct exchange *exchange = owner;
    mcptt_time now = exchange->all->tracker->observer.now - (last ? 0 : TIMER_GRACE);
    struct sip_event event;
    while (sip_dialog_due(exchange->dialog) <= now) {
        event = sip_dialog_expire(exchange->dialog);
        take_timer(exchange, &event);
    }
    while (last && sip_dialog_conclude(exchange->dialog, &event))
        take_timer(exchange, &event);
    /* Where the capture ends on a first challenge, its answer is most likely just beyond. */
    const struct failure *challenge = exchange->challenge;
    if (challenge && (last || challenge_due(exchange) <= now))
        end_challenge(exchange, now - challenge->at.time > CHALLENGE_TIME || challenge->repeated ||
                                    challenge->status == 503);
    if (last || (!exchange->dialog->transactions && !exchange->challenge))
        close_exchange(exchange);
    else
        schedule(exchange);
}

/* ---- One message ---- */

static void take_request(struct exchange *exchange, const struct sip_arrival *arrival, struct intent *intent)
{
    const struct purpose_type *type = &request_purposes[intent->purpose];
    enum topic topic = topic_of(exchange, *intent);
    if (arrival->sip->method == SIP_NOTIFY) {
        if (arrival->sip->cseq < exchange->notified)
            return; /* a later one has overtaken it */
        exchange->notified = arrival->sip->cseq;
    }
    if (type->requested && exchange->device)
        type->requested(
            &(struct step){exchange->device, intent, arrival->sip, &exchange->all->body, arrival->at});
    if (topic != TOPIC_OTHER)
        exchange->device->asked[topic] = arrival->at.time;
}

static void take_answer(struct exchange *exchange, const struct sip_event *event,
                        const struct sip_message *sip)
{
    struct intent intent = intent_of(event->transaction);
    const struct purpose_type *type = &request_purposes[intent.purpose];
    enum topic topic = topic_of(exchange, intent);
    if (topic != TOPIC_OTHER)
        exchange->device->answered[topic] = event->at.time;
    if (event->effect == SIP_REFUSED) {
        take_refusal(exchange, event, sip);
        return;
    }
    if (topic != TOPIC_OTHER)
        exchange->device->challenges[topic] = 0;
    if (type->accepted && exchange->device)
        type->accepted(&(struct step){exchange->device, &intent, sip, &exchange->all->body, event->at});
}

static void emit(const struct exchange *exchange, struct mcptt_record *record, struct moment at)
{
    record->user_number = exchange->session ? 0 : exchange->device->user->number;
    observer_emit(&exchange->all->tracker->observer, record,
                  exchange->session ? exchange->session->number : 0, at);
}

static void emit_link(const struct exchange *exchange, const struct sip_event *event,
                      const struct sip_arrival *arrival)
{
    bool first = event->sends.latest == SIP_FIRST_SEND;
    struct moment other = first ? event->transaction->request.first : event->sends.first;
    struct mcptt_link link = {first                             ? MCPTT_ANSWERS
                              : event->sends.latest == SIP_COPY ? MCPTT_COPIES
                                                                : MCPTT_REPEATS,
                              other.frame, arrival->at.time - other.time,
                              first ? sip_method_name(arrival->sip->method) : NULL};
    if (other.frame && (!first || arrival->sip->status >= 200))
        emit(exchange, &(struct mcptt_record){.kind = MCPTT_LINK, .link = link}, arrival->at);
}

static void list_fields(const struct sip_message *sip, const struct sip_body *body, struct intent intent,
                        struct mcptt_message *message)
{
    const struct purpose_type *type = &request_purposes[intent.purpose];
    bool alert = sip->method == SIP_MESSAGE && (sip_body_has(body, INFO_ALERT) || type->to_client);
    if (!sip->status)
        message_add_text(message, FIELD_PURPOSE,
                         mcptt_span_of(intent.routine && !type->words ? "refresh" : type->words));
    sip_list_service_fields(sip, body, alert ? alert_group(body, type->to_client) : SPAN(""), message);
}

static void count_message(struct exchange *exchange, struct moment at)
{
    if (exchange->session) {
        session_ref_count_message(exchange->session, at);
        return;
    }
    exchange->device->user->messages++;
    exchange->device->user->last = at;
}

static void emit_message(struct exchange *exchange, const struct sip_event *event,
                         const struct sip_message *sip, struct packet *packet)
{
    struct tracker *tracker = exchange->all->tracker;
    struct mcptt_message *message = packet->message;
    struct intent intent = intent_of(event->transaction);
    bool to_client = request_purposes[intent.purpose].to_client || sip->method == SIP_NOTIFY;
    message_start(message, MCPTT_SIP, packet->datagram->octets, packet->datagram->length);
    sip_name(sip, message);
    sip_body_defects(sip, &exchange->all->body, packet->datagram->missing, message);
    count_message(exchange, packet->at);
    if (observer_wants(&tracker->observer, MCPTT_MESSAGE)) {
        list_fields(sip, &exchange->all->body, intent, message);
        packet->direction = to_client == !sip->status ? MCPTT_TO_CLIENT : MCPTT_TO_SERVER;
        packet->repeat_of = event->sends.latest == SIP_REPEAT ? event->sends.first.frame : 0;
        packet->call = exchange->call;
        struct mcptt_record record = tracker_message_record(tracker, packet);
        if (!exchange->session) {
            record.message.user = user_name(exchange->device->user);
            record.message.sip_identity = exchange->device->sip_identity;
            record.message.routine =
                intent.routine && !packet->repeat_of && (sip->status < 300 || is_challenge(sip->status));
        }
        emit(exchange, &record, packet->at);
    }
    if (event->sends.latest == SIP_REPEAT)
        report(exchange,
               with_clause("RFC 3261 17", finding_of(FINDING_RETRANSMISSION, event->sends.first.frame)),
               packet->at, "%s again (send %u), %s after the first", message->name, event->sends.count,
               mcptt_duration_text(packet->at.time - event->sends.first.time).text);
    for (const struct mcptt_defect *defect = message->defects;
         defect < message->defects + message->defect_count; defect++)
        report(exchange, with_clause(defect->clause, finding_as(defect->code, defect->severity, 0)),
               packet->at, "%s: %s", message->name, defect->text);
}

/* `fresh` is what the message is for, if it is the first of its transaction. */
static void follow(struct exchange *exchange, const struct sip_message *sip, struct packet *packet,
                   const struct intent *fresh)
{
    static const struct sdp no_sdp;
    struct sip_arrival arrival = {sip, packet->datagram, packet->at};
    struct sip_event event = sip_dialog_follow(exchange->dialog, &arrival, &no_sdp);
    if (fresh) {
        struct intent intent = *fresh;
        if (!sip->status) {
            take_request(exchange, &arrival, &intent);
            exchange->latest = intent;
        }
        set_intent(event.transaction, intent);
    }
    /* Each answer to a REGISTER may have another tag, which makes no fork of it. */
    if (sip->status / 100 == 2 && event.sends.latest == SIP_FIRST_SEND &&
        event.transaction->answered.frame == packet->at.frame)
        event.effect = SIP_ACCEPTED;
    if (event.effect == SIP_ACCEPTED || event.effect == SIP_REFUSED)
        take_answer(exchange, &event, sip);
    if (event.sends.latest != SIP_COPY)
        emit_message(exchange, &event, sip, packet);
    emit_link(exchange, &event, &arrival);
    g_queue_unlink(&exchange->all->exchanges, &exchange->link);
    g_queue_push_tail_link(&exchange->all->exchanges, &exchange->link);
    resize(exchange, memory_of(sizeof *exchange) + sip_dialog_size(exchange->dialog));
    schedule(exchange);
}

static struct exchange *open_exchange(struct users *all, const struct sip_message *sip)
{
    if (all->exchanges.length == MAX_EXCHANGES || (all->exchanges.length && tracker_is_full(all->tracker))) {
        struct exchange *oldest = all->exchanges.head->data;
        all->tracker->totals.refused_users += sip_dialog_awaits_response(oldest->dialog);
        close_exchange(oldest);
    }
    struct exchange *exchange = g_new0(struct exchange, 1);
    exchange->all = all;
    exchange->dialog = sip_dialog_new(&all->dialogs, sip->headers.first[SIP_CALL_ID], exchange);
    exchange->wakeup = (struct wakeup){.wake = wake, .owner = exchange};
    exchange->link.data = exchange;
    g_queue_push_tail_link(&all->exchanges, &exchange->link);
    return exchange;
}

/* A subscriber to conference events names the call by its session identity, or the body its group. */
static struct session_ref *find_call(const struct users *all, const struct sip_arrival *arrival,
                                     unsigned *call)
{
    const struct sip_message *sip = arrival->sip;
    const struct mcptt_span *headers = sip->headers.first;
    bool notify = sip->method == SIP_NOTIFY;
    struct call_search search = {
        .identities = {notify ? sip_uri(headers[SIP_CONTACT]) : sip->request_uri,
                       sip_uri(headers[notify ? SIP_FROM : SIP_TO])},
        .group = notify ? all->body.service.listing.entity : sip_body_item(&all->body, INFO_REQUEST_URI),
        .sip_identity = sip_bare_uri(headers[notify ? SIP_TO : SIP_FROM]),
        .client = notify ? arrival->datagram->dst.address : sip_origin(arrival),
    };
    const struct device *device = user_device_find(
        all, &(struct device_signs){.sip_identity = search.sip_identity, .address = search.client}, true);
    search.mcptt_id = device ? device->user->mcptt_id : NULL;
    return all->tracker->calls->find(all->tracker->calls, &search, call);
}

/* Returns the exchange of a message that starts a transaction, or NULL if it is nobody's. */
static struct exchange *admit(struct users *all, struct exchange *exchange, const struct sip_arrival *arrival,
                              struct intent *intent)
{
    const struct sip_message *sip = arrival->sip;
    if (sip->status && exchange) {
        /* The capture has missed the next try. */
        *intent = exchange->challenge && exchange->challenge->method == sip->method
                      ? exchange->latest
                      : (struct intent){.purpose = TO_UNKNOWN};
        return exchange;
    }
    struct recognition found = sip->status
                                   ? recognise_response(all, arrival)
                                   : recognise_request(all, arrival, exchange ? exchange->device : NULL);
    bool conference =
        found.intent.purpose == TO_FOLLOW_CONFERENCE || found.intent.purpose == TO_NOTIFY_CONFERENCE;
    unsigned call = 0;
    struct session_ref *session = conference && !exchange ? find_call(all, arrival, &call) : NULL;
    *intent = found.intent;
    if (!exchange && (found.device || session)) {
        exchange = open_exchange(all, sip);
        exchange->session = session;
        exchange->call = call;
    }
    if (found.device)
        exchange->device = found.device;
    return exchange;
}

static void follow_early_response(struct exchange *exchange, const struct sip_message *request,
                                  struct mcptt_message *message)
{
    struct users *all = exchange->all;
    struct observer *observer = &all->tracker->observer;
    struct sip_early_response early;
    struct sip_message sip;
    if (request->status || !sip_take_response(&all->early_responses, request, observer->stamp, &early))
        return;
    struct packet packet = {.datagram = &early.datagram,
                            .message = message,
                            .at = {observer->now, early.datagram.frame},
                            .stamp = early.stamp};
    sip_parse((struct mcptt_span){(const char *)early.datagram.octets, early.datagram.length}, &sip);
    sip_body_parse(all->parser, &sip, &all->body);
    follow(exchange, &sip, &packet, NULL);
    g_free((void *)early.datagram.octets);
}

static bool is_users_method(enum sip_method method)
{
    return method == SIP_REGISTER || method == SIP_PUBLISH || method == SIP_SUBSCRIBE ||
           method == SIP_NOTIFY || method == SIP_MESSAGE;
}

struct message_owner users_sip(struct users *all, const struct sip_message *sip, struct packet *packet)
{
    struct sip_arrival arrival = {sip, packet->datagram, packet->at};
    if (!is_users_method(sip->method) || !sip->headers.first[SIP_CALL_ID].length)
        return (struct message_owner){0};
    const struct sip_dialog *dialog = sip_dialog_of(&all->dialogs, sip);
    struct exchange *exchange = dialog ? dialog->owner : NULL;
    bool fresh = !dialog || !sip_dialog_knows(dialog, sip);
    struct intent intent;
    if (exchange || may_be_users(all, &arrival)) {
        sip_body_parse(all->parser, sip, &all->body);
        exchange = fresh ? admit(all, exchange, &arrival, &intent) : exchange;
    }
    if (!exchange) {
        all->tracker->kept |=
            sip_keep_response(&all->early_responses, &arrival, all->tracker->observer.stamp);
        return (struct message_owner){0};
    }
    follow(exchange, sip, packet, fresh ? &intent : NULL);
    follow_early_response(exchange, sip, packet->message);
    return exchange->session ? (struct message_owner){.session = exchange->session->number}
                             : (struct message_owner){.user = exchange->device->user->number};
}
