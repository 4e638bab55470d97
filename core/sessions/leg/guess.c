/* Which message an encrypted packet is. Its name is hidden, and MCPC and floor control share subtypes 0 to 2:
 * direction tells most apart, and only Floor Granted and Disconnect need state and length. */
#include "sessions/leg/guess.h"
#include "wire/control.h"

#define SHORTEST_DISCONNECT 24   /* header, session type and a URI such as sip:a@b */
#define LONGEST_PLAIN_REQUEST 20 /* header, priority and indicator */
#define PLAIN_ACKNOWLEDGE 16
#define REASON_CAUSE_LENGTH 4

bool guess_refusal(const struct mcptt_message *acknowledge)
{
    return !(acknowledge->octets[0] & MCPTT_RTCP_PADDING_BIT) &&
           message_claimed_length(acknowledge) == PLAIN_ACKNOWLEDGE + REASON_CAUSE_LENGTH;
}

static bool is_disconnect(const struct guesses *guesses, size_t length)
{
    const struct leg_call *call = &guesses->calls->current;
    if (length < SHORTEST_DISCONNECT)
        return false;
    if (!call->active || (call->origin == BY_REFER && !call->connected))
        return guesses->calls->count || guesses->dialog->invited.frame || length != guesses->granted_length;
    /* A Disconnect holds nothing that its Connect did not, apart from a cause. */
    if (call->connected && length > guesses->connect_length + REASON_CAUSE_LENGTH)
        return false;
    if ((length == guesses->granted_length) != (length == guesses->disconnect_length))
        return length == guesses->disconnect_length;
    bool asked = machine_in(guesses->floor->machine, IN(U_PENDING_REQUEST) | IN(U_QUEUED)) ||
                 (call->implicit_request && machine_in(guesses->floor->machine, IN(U_START_STOP)));
    return !asked;
}

static bool is_mcpc(const struct guesses *guesses, enum side from, const struct mcptt_message *message)
{
    if (!leg_is_pre_established(guesses->base) && guesses->dialog->invited.frame)
        return false;
    if (from == CLIENT)
        return message->type == MCPC_ACKNOWLEDGE;
    if (message->type == MCPC_DISCONNECT)
        return leg_is_pre_established(guesses->base) &&
               is_disconnect(guesses, message_claimed_length(message));
    return message->type == MCPC_CONNECT;
}

bool guess_missed_disconnect(struct guesses *guesses, const struct packet *acknowledge,
                             struct packet *disconnect)
{
    if (guesses->exchange->owed || !guesses->granted.frame ||
        acknowledge->at.time - guesses->granted.time > session_timer(&guesses->base->session, TIMER_T56))
        return false;
    struct cursor header = cursor_over(guesses->header, sizeof guesses->header);
    message_start(disconnect->message, MCPTT_MCPC, header.at, cursor_left(&header));
    disconnect->message->guessed = true;
    control_read_header(disconnect->message, &mcpc_application, &header);
    disconnect->datagram = acknowledge->datagram;
    disconnect->at = guesses->granted;
    guesses->disconnect_length = guesses->granted_length;
    guesses->granted_length = 0;
    return true;
}

bool guess_message(struct guesses *guesses, enum side from, struct packet *packet)
{
    const struct mcptt_datagram *datagram = packet->datagram;
    struct mcptt_message *message = packet->message;
    size_t length = message_claimed_length(message);
    bool mcpc = is_mcpc(guesses, from, message);
    if (mcpc)
        mcptt_decode_protected(datagram->octets, datagram->length, datagram->missing, MCPTT_MCPC, message);
    if (from == CLIENT)
        return mcpc;
    bool granted = !mcpc && message->type == FLOOR_GRANTED;
    guesses->granted = granted ? packet->at : (struct moment){0, 0};
    memcpy(guesses->header, message->octets, sizeof guesses->header);
    if (granted)
        guesses->granted_length = length;
    else if (mcpc)
        *(message->type == MCPC_CONNECT ? &guesses->connect_length : &guesses->disconnect_length) = length;
    return mcpc;
}

bool guess_first_message(struct packet *packet)
{
    const struct mcptt_datagram *datagram = packet->datagram;
    struct mcptt_message *message = packet->message;
    size_t length = message_claimed_length(message);
    bool asks = message_number(message, FIELD_ACK_REQUIRED, 0);
    /* Only a Connect asks for an answer, and only a Floor Request is shorter than an identity. */
    if (message->type == FLOOR_ACK ||
        (message->type == MCPC_CONNECT && !asks && length > LONGEST_PLAIN_REQUEST))
        return false;
    if (message->type == MCPC_ACKNOWLEDGE && !asks && length <= PLAIN_ACKNOWLEDGE + REASON_CAUSE_LENGTH)
        return false; /* or a Floor Taken that names nobody */
    if (message->type == MCPC_CONNECT && asks)
        mcptt_decode_protected(datagram->octets, datagram->length, datagram->missing, MCPTT_MCPC, message);
    return message->usable;
}
