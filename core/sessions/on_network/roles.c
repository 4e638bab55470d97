/* Which side is the client. A capture that starts within a dialog may not say so until later. */
#include "sessions/on_network/leg.h"

bool roles_shown(const struct sip_message *sip, const struct sip_body *body, enum side *from)
{
    const struct mcptt_span *headers = sip->headers.first;
    if (sip->method == SIP_REFER) {
        *from = sip->status ? SERVER : CLIENT;
        return true;
    }
    /* Only a server is a focus, takes REFERs, names the calling group, or offers a call inside a dialog. */
    bool takes_refers = sip->status && span_has(headers[SIP_SUPPORTED], "norefersub");
    bool offers_call = !sip->status && sip->to_tag.length && body->lengths[INFO_CALLING_USER];
    *from = SERVER;
    return takes_refers || offers_call || body->lengths[INFO_CALLING_GROUP] || sip->from_focus;
}

static void reverse(struct leg *leg, struct moment at)
{
    struct dialog *dialog = &leg->dialog;
    struct channel_end ends[] = {[CLIENT] = leg->ends[SERVER], [SERVER] = leg->ends[CLIENT]};
    flows_drop(&leg->session.scene->flows, &leg->session.flows);
    for (enum side side = CLIENT; side <= SERVER; side++) {
        leg->ends[side] =
            (struct channel_end){.signalling = ends[side].signalling, .heard = ends[side].heard};
        leg->actors[side].address = ends[side].signalling;
    }
    for (enum side side = CLIENT; side <= SERVER; side++)
        channel_describe(leg, side, &ends[side].sdp, ends[side].described.frame ? ends[side].described : at);
    if (!leg->ends[CLIENT].sdp.present)
        channel_await(leg);
    for (unsigned i = 0; i < TRANSACTIONS; i++)
        dialog->transactions[i].from = other_side(dialog->transactions[i].from);
    g_free(dialog->client_tag);
    dialog->client_tag = g_steal_pointer(&dialog->guess.other_tag);
    leg_set_user(leg, mcptt_span_of(dialog->guess.other_user));
    dialog_set_uri(leg, SPAN(""));
}

void roles_settle(struct leg *leg, bool guessed_wrong, struct moment at)
{
    if (guessed_wrong)
        reverse(leg, at);
    leg->dialog.guess.open = false;
}
