/* Which message an encrypted packet is. Its name is hidden, and MCPC and floor control share subtypes 0 to 2:
 * direction tells most apart, and only Floor Granted and Disconnect need state and length. */
#include "sessions/leg/leg.h"
#include "wire/control.h"

#define SHORTEST_DISCONNECT 24 /* header, session type and a URI such as sip:a@b */
#define PLAIN_ACKNOWLEDGE 16
#define REASON_CAUSE_LENGTH 4

bool guess_refusal(const struct mcptt_message *acknowledge)
{
    return !(acknowledge->octets[0] & MCPTT_RTCP_PADDING_BIT) &&
           message_claimed_length(acknowledge) == PLAIN_ACKNOWLEDGE + REASON_CAUSE_LENGTH;
}

static bool is_disconnect(const struct leg *leg, size_t length)
{
    const struct guesses *guesses = &leg->guesses;
    const struct call *call = &leg->call;
    if (length < SHORTEST_DISCONNECT)
        return false;
    if (!call->active || (call->origin == BY_REFER && !call->connected))
        return leg->calls || leg->dialog.invited.frame || length != guesses->granted_length;
    /* A Disconnect holds nothing that its Connect did not, apart from a cause. */
    if (call->connected && length > guesses->connect_length + REASON_CAUSE_LENGTH)
        return false;
    if ((length == guesses->granted_length) != (length == guesses->disconnect_length))
        return length == guesses->disconnect_length;
    bool asked = machine_in(&leg->floor, IN(U_PENDING_REQUEST) | IN(U_QUEUED)) ||
                 (call->implicit_request && machine_in(&leg->floor, IN(U_START_STOP)));
    return !asked;
}

static bool is_mcpc(const struct leg *leg, enum side from, const struct mcptt_message *message)
{
    if (!leg_is_pre_established(leg) && leg->dialog.invited.frame)
        return false;
    if (from == CLIENT)
        return message->type == MCPC_ACKNOWLEDGE;
    if (message->type == MCPC_DISCONNECT)
        return leg_is_pre_established(leg) && is_disconnect(leg, message_claimed_length(message));
    return message->type == MCPC_CONNECT;
}

/* An Acknowledge that nothing else explains shows that the last Floor Granted was a Disconnect. */
static void correct_grant(struct leg *leg, const struct packet *acknowledge)
{
    struct guesses *guesses = &leg->guesses;
    if (leg->exchange.owed || !guesses->granted.frame ||
        acknowledge->at.time - guesses->granted.time > session_timer(&leg->session, TIMER_T56))
        return;
    struct mcptt_message disconnect;
    struct cursor header = cursor_over(guesses->header, sizeof guesses->header);
    message_start(&disconnect, MCPTT_MCPC, header.at, cursor_left(&header));
    disconnect.guessed = true;
    control_read_header(&disconnect, &mcpc_application, &header);
    connect_message(
        leg, SERVER,
        &(struct packet){.datagram = acknowledge->datagram, .message = &disconnect, .at = guesses->granted});
    guesses->disconnect_length = guesses->granted_length;
    guesses->granted_length = 0;
}

void guess_message(struct leg *leg, enum side from, struct packet *packet)
{
    const struct mcptt_datagram *datagram = packet->datagram;
    struct mcptt_message *message = packet->message;
    struct guesses *guesses = &leg->guesses;
    size_t length = message_claimed_length(message);
    bool mcpc = is_mcpc(leg, from, message);
    if (mcpc)
        mcptt_decode_protected(datagram->octets, datagram->length, datagram->missing, MCPTT_MCPC, message);
    if (from == CLIENT) {
        if (mcpc && message->usable && !leg_has_ended(leg))
            correct_grant(leg, packet);
        return;
    }
    bool granted = !mcpc && message->type == FLOOR_GRANTED;
    guesses->granted = granted ? packet->at : (struct moment){0, 0};
    memcpy(guesses->header, message->octets, sizeof guesses->header);
    if (granted)
        guesses->granted_length = length;
    else if (mcpc)
        *(message->type == MCPC_CONNECT ? &guesses->connect_length : &guesses->disconnect_length) = length;
}
