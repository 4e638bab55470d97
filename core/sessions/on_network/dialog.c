/* From a SIP message to its leg and transaction. A message seen on several hops is one event. */
#include "sessions/on_network/leg.h"

#define MAX_KEY 1024
/* A proxy passes on a repeat within this time, so a repeat on another hop is then the same repeat. */
#define FORWARDING (100 * MCPTT_MILLISECOND)

static const char *const method_names[] = {
    [SIP_OTHER] = "SIP request", [SIP_INVITE] = "INVITE", [SIP_ACK] = "ACK",       [SIP_BYE] = "BYE",
    [SIP_CANCEL] = "CANCEL",     [SIP_REFER] = "REFER",   [SIP_UPDATE] = "UPDATE",
};

static const char *const purpose_names[] = {
    [FOR_SET_UP] = "sets up the session",    [FOR_CALL] = "starts a call",
    [FOR_LEAVING] = "leaves the call",       [FOR_MODIFICATION] = "modifies the session",
    [FOR_REFRESH] = "refreshes the session", [FOR_RELEASE] = "releases the session",
};

/* Keys are kept as C strings of bounded length. */
static void make_key(char key[MAX_KEY], struct mcptt_span text)
{
    size_t length = MIN(text.length, MAX_KEY - 1);
    if (length)
        memcpy(key, text.data, length);
    key[length] = '\0';
}

struct leg *dialog_find(GHashTable *index, struct mcptt_span key)
{
    char text[MAX_KEY];
    make_key(text, key);
    return key.length ? g_hash_table_lookup(index, text) : NULL;
}

static void forget_key(GHashTable *index, char **kept)
{
    gpointer key;
    if (*kept && g_hash_table_lookup_extended(index, *kept, &key, NULL) && key == *kept)
        g_hash_table_remove(index, *kept);
    g_clear_pointer(kept, g_free);
}

static void keep_key(struct leg *leg, GHashTable *index, char **kept, struct mcptt_span text)
{
    char key[MAX_KEY];
    make_key(key, text);
    forget_key(index, kept);
    if (*key) {
        *kept = g_strdup(key);
        g_hash_table_replace(index, *kept, leg);
    }
}

void dialog_set_uri(struct leg *leg, struct mcptt_span uri)
{
    keep_key(leg, leg->network->by_uri, &leg->dialog.uri, uri);
}

void dialog_clear(struct leg *leg)
{
    struct dialog *dialog = &leg->dialog;
    for (unsigned i = 0; i < TRANSACTIONS; i++)
        forget_key(leg->network->by_call_id, &dialog->transactions[i].call_id);
    forget_key(leg->network->by_call_id, &dialog->call_id);
    forget_key(leg->network->by_uri, &dialog->uri);
    g_free(dialog->client_tag);
    g_free(dialog->guess.other_tag);
    g_free(dialog->guess.other_user);
    g_free(dialog->challenge);
    g_free(dialog->replaces);
    g_free(dialog->focus.warning);
}

/* ---- Finding or opening the leg ---- */

static bool names_mcptt(const struct sip_message *sip, const struct sip_body *body)
{
    const struct mcptt_span *headers = sip->headers.first;
    return body->sdp.control_lines || body->has_info || span_has(headers[SIP_ACCEPT_CONTACT], "mcptt") ||
           span_has(headers[SIP_PREFERRED_SERVICE], "mcptt") ||
           span_has(headers[SIP_ASSERTED_SERVICE], "mcptt");
}

static bool starts_dialog(const struct sip_message *sip)
{
    return sip->method == SIP_INVITE && !sip->status && !sip->to_tag.length;
}

static bool describes_call(const struct sip_message *sip, const struct sip_body *body)
{
    const struct mcptt_span *headers = sip->headers.first;
    return body->lengths[INFO_SESSION_TYPE] || body->has_list || headers[SIP_REPLACES].length ||
           sip->from_focus || (sip->body_missing && span_starts(headers[SIP_CONTENT_TYPE], "multipart/"));
}

/* Who sent the first message that we see of a dialog. */
static enum side first_sender(struct on_network *network, const struct sip_message *sip,
                              const struct mcptt_datagram *datagram, const struct leg *orphan)
{
    const struct mcptt_span *headers = sip->headers.first;
    const struct sip_body *body = &network->body;
    if (sip->method == SIP_REFER)
        return CLIENT;
    if (orphan)
        return mcptt_address_equal(&datagram->dst.address, &orphan->actors[CLIENT].address) ||
                       mcptt_endpoint_equal(&body->sdp.control.endpoint, &orphan->ends[SERVER].control)
                   ? SERVER
                   : CLIENT;
    enum side shown;
    if (sip->status || roles_shown(sip, body, &shown))
        return SERVER;
    const struct leg *replaced = dialog_find(network->by_call_id, sip_token(headers[SIP_REPLACES]));
    if (replaced)
        return mcptt_address_equal(&datagram->src.address, &replaced->ends[CLIENT].signalling) ? CLIENT
                                                                                               : SERVER;
    return CLIENT;
}

static struct leg *open_dialog(struct on_network *network, const struct sip_message *sip,
                               const struct packet *packet)
{
    const struct mcptt_span *headers = sip->headers.first;
    const struct mcptt_datagram *datagram = packet->datagram;
    const struct sip_body *body = &network->body;
    bool initial = starts_dialog(sip), refer = sip->method == SIP_REFER;
    struct leg *leg = initial ? NULL : channel_find_orphan(network, &body->sdp, &datagram->src.address);
    enum side from = first_sender(network, sip, datagram, leg), shown;
    bool sure = initial || leg || body->lengths[INFO_SESSION_TYPE] || roles_shown(sip, body, &shown);
    const struct mcptt_address *client = from == CLIENT ? &datagram->src.address : &datagram->dst.address;
    const struct mcptt_address *server = from == CLIENT ? &datagram->dst.address : &datagram->src.address;
    bool on_demand = !refer && (initial || sip->status ? describes_call(sip, body) : sip->from_focus);
    if (!leg)
        leg = leg_open(network, on_demand ? MCPTT_ON_DEMAND : MCPTT_PRE_ESTABLISHED, packet->at, client,
                       server);
    if (!leg)
        return NULL;

    struct dialog *dialog = &leg->dialog;
    enum sip_header own = (from == CLIENT) == !sip->status ? SIP_FROM : SIP_TO;
    struct mcptt_span target = headers[SIP_TARGET_DIALOG],
                      tag = own == SIP_FROM ? sip->from_tag : sip->to_tag;
    if (target.length)
        sip_parameter(target, "local-tag", &tag);
    keep_key(leg, network->by_call_id, &dialog->call_id,
             target.length ? sip_token(target) : headers[SIP_CALL_ID]);
    dialog->client_tag = span_copy(tag);
    if (!sure && !on_demand) {
        dialog->guess.open = true;
        dialog->guess.other_tag = span_copy(own == SIP_FROM ? sip->to_tag : sip->from_tag);
        dialog->guess.other_user = span_copy(sip_bare_uri(headers[own == SIP_FROM ? SIP_TO : SIP_FROM]));
    }
    leg->ends[CLIENT].signalling = *client;
    leg->ends[SERVER].signalling = *server;
    if (!leg->user)
        leg_set_user(leg, sip_bare_uri(headers[own]));
    if (refer)
        dialog_set_uri(leg, sip_token(span_first(sip->request_uri, span_index(sip->request_uri, '?'))));
    if (initial || (sip->status && sip->method == SIP_INVITE && !leg->ends[CLIENT].control.port)) {
        dialog->phase = DIALOG_EARLY;
    } else {
        dialog->phase = DIALOG_ESTABLISHED;
        /* The SDP inside a REFER is the call's, and does not describe the session's channel. */
        if (!leg->ends[CLIENT].control.port && (refer || !body->sdp.control_lines))
            channel_await(leg);
        if (on_demand && leg->session.kind == MCPTT_FLOOR_ONLY)
            leg->session.kind = MCPTT_ON_DEMAND;
    }
    return leg;
}

static bool may_open(const struct sip_message *sip)
{
    if (sip->status)
        return sip->status / 100 == 2 && sip->method == SIP_INVITE && sip->body.length;
    return sip->method == SIP_INVITE || sip->method == SIP_UPDATE || sip->method == SIP_REFER;
}

static struct leg *find_leg(struct on_network *network, const struct sip_message *sip)
{
    const struct mcptt_span *headers = sip->headers.first;
    struct leg *leg = dialog_find(network->by_call_id, headers[SIP_CALL_ID]);
    if (leg || sip->method != SIP_REFER || sip->status)
        return leg;
    leg = dialog_find(network->by_call_id, sip_token(headers[SIP_TARGET_DIALOG]));
    return leg ? leg : dialog_find(network->by_uri, sip_token(sip->request_uri));
}

/* ---- Transactions ---- */

static uint64_t transaction_key(const struct sip_message *sip)
{
    struct mcptt_span call_id = sip->headers.first[SIP_CALL_ID], tag = sip->from_tag;
    uint64_t key = mcptt_hash(sip->cseq, call_id.data, call_id.length);
    return mcptt_hash(mcptt_hash(key, tag.data, tag.length), sip->method_name.data, sip->method_name.length) |
           1;
}

static struct transaction *find_transaction(struct leg *leg, uint64_t key)
{
    for (unsigned i = 0; i < TRANSACTIONS; i++)
        if (leg->dialog.transactions[i].key == key)
            return &leg->dialog.transactions[i];
    return NULL;
}

static enum side requester(const struct leg *leg, const struct sip_message *sip)
{
    const struct mcptt_span *headers = sip->headers.first;
    if (!span_equal(mcptt_span_of(leg->dialog.call_id), headers[SIP_CALL_ID]))
        return CLIENT;
    if (leg->dialog.client_tag)
        return span_kept(leg->dialog.client_tag, sip->from_tag) ? CLIENT : SERVER;
    return SERVER;
}

/* By the dialog's tags, or for a REFER outside it by its address. */
static enum side sender_of(const struct leg *leg, const struct sip_message *sip, const struct packet *packet)
{
    if (span_equal(mcptt_span_of(leg->dialog.call_id), sip->headers.first[SIP_CALL_ID]))
        return sip->status ? other_side(requester(leg, sip)) : requester(leg, sip);
    return mcptt_address_equal(&packet->datagram->src.address, &leg->ends[CLIENT].signalling) ? CLIENT
                                                                                              : SERVER;
}

static struct transaction *add_transaction(struct leg *leg, const struct sip_message *sip, uint64_t key)
{
    struct dialog *dialog = &leg->dialog;
    /* An INVITE that still rings outlives the PRACKs and UPDATEs within it. */
    struct transaction *transaction = &dialog->transactions[dialog->next_transaction++ % TRANSACTIONS];
    if (transaction->method == SIP_INVITE && !transaction->final.sends)
        transaction = &dialog->transactions[dialog->next_transaction++ % TRANSACTIONS];
    forget_key(leg->network->by_call_id, &transaction->call_id);
    *transaction = (struct transaction){.key = key, .method = sip->method, .from = requester(leg, sip)};
    struct mcptt_span call_id = sip->headers.first[SIP_CALL_ID];
    if (!span_equal(mcptt_span_of(dialog->call_id), call_id))
        keep_key(leg, leg->network->by_call_id, &transaction->call_id, call_id);
    return transaction;
}

enum novelty { NEW, COPY, REPEAT };

static enum novelty sight(struct sighting *sighting, const struct sip_message *sip,
                          const struct packet *packet)
{
    const struct mcptt_datagram *datagram = packet->datagram;
    struct mcptt_span via = sip->headers.first[SIP_VIA];
    uint64_t path =
        mcptt_hash_mix(mcptt_endpoint_hash(&datagram->src) + 1, mcptt_endpoint_hash(&datagram->dst));
    uint32_t hop = (uint32_t)mcptt_hash(path, via.data, via.length);
    if (!sighting->sends || sighting->status != sip->status) {
        *sighting = (struct sighting){packet->at, packet->at.time, sip->status, 1, 1, {hop}};
        return NEW;
    }
    for (unsigned i = 0; i < sighting->hop_count; i++) {
        if (sighting->hops[i] == hop && packet->at.time - sighting->repeated > FORWARDING) {
            sighting->repeated = packet->at.time;
            sighting->sends++;
            return REPEAT;
        }
    }
    if (sighting->hop_count < HOPS)
        sighting->hops[sighting->hop_count++] = hop;
    return COPY;
}

static bool awaits_response(const struct transaction *transaction)
{
    return transaction->request.sends && transaction->method != SIP_ACK && !transaction->final.sends &&
           !transaction->timed_out && !(transaction->method == SIP_INVITE && transaction->provisional.sends);
}

static void set_response_deadline(struct leg *leg)
{
    mcptt_time *deadline = &leg->deadlines[DEADLINE_RESPONSE];
    *deadline = MCPTT_NEVER;
    for (unsigned i = 0; i < TRANSACTIONS; i++)
        if (awaits_response(&leg->dialog.transactions[i]))
            *deadline = MIN(*deadline, leg->dialog.transactions[i].request.first.time + SIP_TIMEOUT);
}

void dialog_time_out(struct leg *leg, mcptt_time time)
{
    for (unsigned i = 0; i < TRANSACTIONS; i++) {
        struct transaction *transaction = &leg->dialog.transactions[i];
        const struct sighting *request = &transaction->request;
        if (!awaits_response(transaction) || request->first.time + SIP_TIMEOUT > time)
            continue;
        transaction->timed_out = true;
        struct moment at = {time, request->first.frame};
        /* Repeats up to the end show that the sender heard nothing either. */
        bool sure = request->repeated - request->first.time > SIP_TIMEOUT / 16 &&
                    !(transaction->purpose == FOR_SET_UP && leg->dialog.phase == DIALOG_ESTABLISHED);
        session_report(&leg->session, if_sure(FINDING_REQUEST_UNANSWERED, sure, 0), at,
                       "%s from the %s, sent %s, got no final response in 32 s",
                       method_names[transaction->method], side_name(transaction->from),
                       times_text(request->sends).text);
        bool own_call = transaction->call == leg->call.number && !leg->call.accepted.frame;
        if (sure && own_call)
            call_end(leg, MCPTT_FAILED, at, "no SIP response");
        if (sure && transaction->purpose == FOR_SET_UP) {
            session_outcome(&leg->session, MCPTT_FAILED, "INVITE not answered");
            leg_stop(leg, at, CLIENT, false);
        }
    }
    set_response_deadline(leg);
}

/* ---- One message ---- */

static void start_message(const struct sip_message *sip, const struct sip_body *body, struct packet *packet)
{
    const struct mcptt_datagram *datagram = packet->datagram;
    struct mcptt_message *message = packet->message;
    struct cursor whole = {datagram->octets, datagram->octets, false};
    message_start(message, MCPTT_SIP, datagram->octets, datagram->length);
    sip_name(sip, message);
    if (datagram->missing)
        message_cut(message, datagram->missing);
    else if (sip->body_missing)
        message_defect(message, FINDING_MALFORMED, MCPTT_ERROR, "RFC 3261 18.3", whole,
                       "Content-Length promises %zu octets more than the %zu of the body at offset %zu",
                       sip->body_missing, sip->body.length, datagram->length - sip->body.length);
    else if (body->broken_part)
        message_defect(message, FINDING_MALFORMED, MCPTT_WARNING, "TS 24.379 F.1", whole,
                       "the %s is not well-formed XML at its offset %ld: %s", body->broken_part,
                       body->xml_offset, body->xml_error);
}

static void describe_refusal(struct sip_event *event)
{
    struct mcptt_span warning = sip_warning(event->sip);
    const char *meaning = sip_warning_meaning(warning);
    int length = g_snprintf(event->status, sizeof event->status, "%s", event->packet->message->name);
    if (warning.length)
        g_snprintf(event->status + length, sizeof event->status - (size_t)length, ", warning \"%.*s\"%s%s%s",
                   SPAN_ARGUMENTS(warning), meaning ? " (" : "", meaning ? meaning : "", meaning ? ")" : "");
}

static void act(struct leg *leg, struct sip_event *event)
{
    const struct sip_message *sip = event->sip;
    struct transaction *transaction = event->transaction;
    leg_catch_up(leg, event->at.time);
    if (!sip->status) {
        (sip->method == SIP_REFER ? refer_request : invite_request)(leg, event);
        return;
    }
    if (sip->status >= 200)
        session_link(&leg->session, MCPTT_ANSWERS, event->at, transaction->request.first,
                     method_names[sip->method]);
    if (sip->status >= 300)
        describe_refusal(event);
    (sip->method == SIP_REFER ? refer_response : invite_response)(leg, event);
}

struct session *on_network_sip(struct on_network *network, const struct sip_message *sip,
                               struct packet *packet)
{
    struct leg *leg = find_leg(network, sip);
    mcptt_prefetch(leg, sizeof *leg);
    uint64_t key = transaction_key(sip);
    struct transaction *transaction = leg ? find_transaction(leg, key) : NULL;
    if (leg && !transaction && leg->dialog.phase == DIALOG_ENDED && starts_dialog(sip))
        leg = NULL;
    if (!leg && (!may_open(sip) || !sip->headers.first[SIP_CALL_ID].length))
        return NULL;
    sip_body_parse(network->parser, sip, &network->body);
    if (!leg && !(names_mcptt(sip, &network->body) && (leg = open_dialog(network, sip, packet))))
        return NULL;
    enum side shown;
    if (leg->dialog.guess.open && roles_shown(sip, &network->body, &shown))
        roles_settle(leg, sender_of(leg, sip, packet) != shown, packet->at);
    if (!transaction)
        transaction = add_transaction(leg, sip, key);

    struct sighting *sighting = !sip->status        ? &transaction->request
                                : sip->status < 200 ? &transaction->provisional
                                                    : &transaction->final;
    bool answered = transaction->final.sends;
    enum novelty novelty = sight(sighting, sip, packet);
    if (novelty != NEW)
        session_link(&leg->session, novelty == COPY ? MCPTT_COPIES : MCPTT_REPEATS, packet->at,
                     sighting->first, NULL);
    if (novelty == COPY)
        return &leg->session;

    struct sip_event event;
    event.sip = sip;
    event.body = &network->body;
    event.packet = packet;
    event.transaction = transaction;
    event.from = sip->status ? other_side(transaction->from) : transaction->from;
    event.at = packet->at;
    start_message(sip, event.body, packet);
    if (novelty == REPEAT)
        leg_retransmission(leg, packet, "RFC 3261 17", sighting->first, sighting->sends);
    else if (!answered)
        act(leg, &event);
    leg->ends[event.from].heard = true;
    set_response_deadline(leg);

    packet->call =
        transaction->purpose == FOR_LEAVING || !leg_is_pre_established(leg) ? leg->calls : transaction->call;
    packet->direction = direction_from(event.from);
    packet->user = event.from == CLIENT ? leg->user : NULL;
    if (observer_wants(&network->scene->observer, MCPTT_MESSAGE)) {
        if (!sip->status)
            message_add_text(packet->message, FIELD_PURPOSE,
                             mcptt_span_of(purpose_names[transaction->purpose]));
        sip_list_fields(sip, event.body, packet->message);
    }
    scene_message(network->scene, &leg->session, packet);
    leg_schedule(leg);
    return &leg->session;
}
