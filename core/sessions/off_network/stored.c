/* What a member stores from a group call's announcement and must repeat in its own, and in GROUP CALL ACCEPT
 * (TS 24.379 10.2.2.4.3.2 to 10.2.2.4.3.5). It runs on arrival. */
#include "sessions/off_network/stored.h"

#define BIT(number) (1u << ((number) % 32))

static const struct {
    enum mcptt_field_id field;
    const char *name;
} values[STORED_COUNT] = {
    [STORED_ID] = {FIELD_CALL_ID, "call identifier"},
    [STORED_GROUP] = {FIELD_GROUP_ID, "group ID"},
    [STORED_ORIGINATOR] = {FIELD_ORIGINATOR, "originating user"},
    [STORED_START] = {FIELD_START_TIME, "call start time"},
    [STORED_REFRESH] = {FIELD_REFRESH_INTERVAL, "refresh interval"},
    [STORED_SDP] = {FIELD_SDP, "SDP"},
};

/* A number itself, or the hash of a text. */
static uint64_t digest(const struct mcptt_message *message, enum mcptt_field_id field)
{
    if (field == FIELD_CALL_ID || field == FIELD_START_TIME || field == FIELD_REFRESH_INTERVAL)
        return message_number(message, field, 0);
    struct mcptt_span text = message_text(message, field);
    return text.length ? mcptt_hash(0, text.data, text.length) : 0;
}

static bool repeats(const struct off_network_call *call, const struct mcptt_message *message,
                    enum stored_value value)
{
    return call->stored->values[value] == digest(message, values[value].field);
}

/* After a longer silence, the same identifier may belong to a new call. */
static bool is_running(const struct off_network_call *call, mcptt_time now)
{
    return call->stored->frame && now - call->stored->renewed <= 3 * call->refresh;
}

bool stored_resembles(const struct off_network_call *call, const struct packet *announcement)
{
    const struct mcptt_message *message = announcement->message;
    if (!message->usable || !is_running(call, announcement->at.time))
        return false;
    if (repeats(call, message, STORED_ID))
        return repeats(call, message, STORED_START) || repeats(call, message, STORED_SDP);
    return repeats(call, message, STORED_ORIGINATOR) && repeats(call, message, STORED_START);
}

struct off_network_call *stored_call_of_other_group(const struct off_network *network,
                                                    const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    struct off_network_call *call =
        g_hash_table_lookup(network->announced, GUINT_TO_POINTER((guint)digest(message, FIELD_CALL_ID)));
    if (!call || !message->usable || call->peers->video != (bool)message->neighbour ||
        !is_running(call, packet->at.time) ||
        !mcptt_address_equal(&call->stored->destination, &packet->datagram->dst.address))
        return NULL;
    bool answers = message->type == MONP_ACCEPT && call->stored->asked.frame;
    bool copies = message->type == MONP_ANNOUNCEMENT && repeats(call, message, STORED_ORIGINATOR) &&
                  repeats(call, message, STORED_START) && repeats(call, message, STORED_SDP);
    return answers || copies ? call : NULL;
}

void stored_forget(struct off_network_call *call)
{
    GHashTable *announced = call->peers->network->announced;
    gpointer id = GUINT_TO_POINTER((guint)call->stored->values[STORED_ID]);
    if (g_hash_table_lookup(announced, id) == call)
        g_hash_table_remove(announced, id);
}

static void store(struct off_network_call *call, const struct packet *packet, const struct host *originator)
{
    stored_forget(call);
    *call->stored = (struct stored){
        .frame = packet->at.frame, .destination = packet->datagram->dst.address, .originator = originator};
    for (enum stored_value value = 0; value < STORED_COUNT; value++)
        call->stored->values[value] = digest(packet->message, values[value].field);
    g_hash_table_insert(call->peers->network->announced,
                        GUINT_TO_POINTER((guint)call->stored->values[STORED_ID]), call);
}

/* Each value is reported once: whoever joins on an altered announcement is right to repeat it. */
static void compare(const struct observation *observation, const struct mcptt_message *message,
                    unsigned wanted)
{
    struct off_network_call *call = observation->call;
    unsigned altered = 0;
    for (enum stored_value value = 0; value < STORED_COUNT; value++)
        if (wanted & ~call->stored->reported & BIT(value) && !repeats(call, message, value))
            altered |= BIT(value);
    if (!altered)
        return;
    call->stored->reported |= altered;
    GString *names = g_string_new(NULL);
    for (enum stored_value value = 0; value < STORED_COUNT; value++) {
        if (!(altered & BIT(value)))
            continue;
        altered &= ~BIT(value);
        g_string_append_printf(names, "%s%s",
                               !names->len ? ""
                               : altered   ? ", "
                                           : " and ",
                               values[value].name);
    }
    session_report(&call->session, finding_of(FINDING_CALL_ALTERED, call->stored->frame), observation->at,
                   "%s sends %s with another %s than call %u was %sannounced with",
                   device_name(observation->sender).text, observation_name(observation), names->str, call->id,
                   call->stored->originator ? "" : "first ");
    g_string_free(names, TRUE);
}

static void report_type(const struct observation *observation, bool sure, mcptt_frame related,
                        const char *why)
{
    struct off_network_call *call = observation->call;
    const struct mcptt_value_name *names = mcptt_fields[FIELD_CALL_TYPE].values;
    if (observation->sender->stored->altered_type_in == call->session.number)
        return;
    observation->sender->stored->altered_type_in = call->session.number;
    session_report(&call->session, note_unless_sure(FINDING_CALL_ALTERED, sure, related), observation->at,
                   "%s sends %s with the call type \"%s\", but the call was announced as \"%s\"%s%s",
                   device_name(observation->sender).text, observation_name(observation),
                   or_unknown(mcptt_value_name(names, observation->call_type)),
                   or_unknown(mcptt_value_name(names, call->stored->change.type)), why,
                   sure ? "" : "; the capture may have missed an announcement");
}

/* Whoever changes the type names the time and itself, so one change has one type. Only its author can make a
 * second within the same second. */
static void note_change(const struct observation *observation, const struct mcptt_message *message)
{
    struct stored *stored = observation->call->stored;
    struct type_change *change = &stored->change;
    const struct host *host = observation->sender->host;
    bool announces = observation->type == MONP_ANNOUNCEMENT;
    uint8_t type = announces ? observation->call_type : CALL_BASIC;
    uint64_t user = digest(message, FIELD_LAST_CHANGE_USER);
    stored->types |= BIT(type);
    if (change->frame && observation->last_change < change->time)
        return;
    if (!change->frame || observation->last_change > change->time || user != change->user) {
        *change = (struct type_change){observation->at.frame, observation->last_change, user, host, type, 0};
    } else if (announces && !(change->types & BIT(type))) {
        bool author = host->user ? span_kept(host->user, message_text(message, FIELD_LAST_CHANGE_USER))
                                 : host == change->host;
        if (!author)
            report_type(observation, priority_of(type) < priority_of(change->type), change->frame,
                        " with the same last change");
    }
    change->types |= BIT(type);
}

static void check_accept(const struct observation *accept, const struct mcptt_message *message)
{
    struct off_network_call *call = accept->call;
    const struct stored *stored = call->stored;
    const struct host *host = accept->sender->host;
    compare(accept, message, BIT(STORED_GROUP));
    /* A stale identifier has its own finding, and comes with a stale type. */
    if (!repeats(call, message, STORED_ID))
        return;
    /* A user who is slow to accept answers an earlier announcement, so any type that the call has had fits.
     */
    if (!(stored->types & BIT(accept->call_type))) {
        bool prompt = accept->at.time - stored->asked.time <= AUTOMATIC;
        bool raises = priority_of(accept->call_type) > priority_of(stored->change.type);
        report_type(accept, stored->asked.frame && (prompt || !raises),
                    stored->asked.frame ? stored->asked.frame : stored->frame, "");
    }
    /* Notes only: a user may have two devices, and the capture may lack the announcement that asked. */
    if (stored->originator && stored->originator != host &&
        digest(message, FIELD_SENDER) == stored->values[STORED_ORIGINATOR])
        session_report(&call->session, finding_as(FINDING_CALL_ALTERED, MCPTT_NOTE, stored->frame),
                       accept->at,
                       "%s sends GROUP CALL ACCEPT in the name of the call's originator, who is at %s",
                       mcptt_address_text(&host->actor.address).text,
                       mcptt_address_text(&stored->originator->actor.address).text);
    if (stored->originator && !stored->asked.frame)
        session_report(&call->session,
                       with_clause(mcptt_findings[FINDING_CALL_ALTERED].clause,
                                   finding_as(FINDING_UNEXPECTED_MESSAGE, MCPTT_NOTE, stored->frame)),
                       accept->at,
                       "%s sends GROUP CALL ACCEPT, but no announcement in the capture asks for confirmation",
                       device_name(accept->sender).text);
}

void stored_check(const struct observation *observation, const struct packet *packet, bool after_probing)
{
    const struct mcptt_message *message = packet->message;
    struct off_network_call *call = observation->call;
    if (!message->usable || call->session.kind != MCPTT_GROUP_CALL || observation->type == MONP_PROBE)
        return;
    if (observation->type == MONP_ANNOUNCEMENT) {
        if (!is_running(call, packet->at.time) || (after_probing && !repeats(call, message, STORED_START)))
            store(call, packet, after_probing ? observation->sender->host : NULL);
        call->stored->renewed = packet->at.time;
        if (observation->confirm)
            call->stored->asked = packet->at;
        compare(observation, message, ~0u);
    }
    if (!call->stored->frame)
        return;
    if (observation->type == MONP_ACCEPT)
        check_accept(observation, message);
    else
        note_change(observation, message);
}
