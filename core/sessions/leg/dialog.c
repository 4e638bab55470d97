/* What a leg knows of its SIP dialogs. */
#include "sessions/leg/dialog.h"

#define MAX_EXPIRES (7 * 86400)

void dialog_init(struct leg_dialog *dialog, struct dialog_directory *directory, void *owner)
{
    *dialog = (struct leg_dialog){.directory = directory, .owner = owner, .sip_due = MCPTT_NEVER};
    dialog_stop(dialog, MCPTT_NEVER);
}

void dialog_stop(struct leg_dialog *dialog, mcptt_time close_due)
{
    dialog->release_due = dialog->retry_due = dialog->refresh_due = dialog->replaced_due = MCPTT_NEVER;
    dialog->close_due = close_due;
}

void dialog_clear(struct leg_dialog *dialog)
{
    for (unsigned n = 0; n <= REFER_DIALOGS; n++)
        sip_dialog_free(&dialog->directory->dialogs, dialog_nth(dialog, n));
    dialog_set_uri(dialog, SPAN(""));
    g_free(dialog->challenge);
    g_free(dialog->release.reason);
    g_free(dialog->replaces);
    if (dialog->focus)
        g_free(dialog->focus->warning);
    g_free(dialog->focus);
}

void dialog_update_size(struct leg_dialog *dialog)
{
    size_t size =
        memory_of_text(dialog->uri) + (dialog->challenge ? memory_of(sizeof *dialog->challenge) : 0);
    for (unsigned n = 0; n <= REFER_DIALOGS; n++)
        size += dialog_nth(dialog, n) ? sip_dialog_size(dialog_nth(dialog, n)) : 0;
    dialog->size = (unsigned)size;
}

const struct sip_agent *dialog_agent(const struct leg_dialog *dialog, enum side side)
{
    return dialog->sip
               ? &dialog->sip->agents[side == CLIENT ? dialog->client : sip_other_party(dialog->client)]
               : NULL;
}

const struct sdp *dialog_sdp(const struct leg_dialog *dialog, enum side side)
{
    static const struct sdp none;
    const struct sip_agent *agent = dialog_agent(dialog, side);
    return agent && agent->sdp ? agent->sdp : &none;
}

enum side dialog_side(const struct leg_dialog *dialog, const struct sip_dialog *sip, enum sip_party party)
{
    return party == (sip == dialog->sip ? dialog->client : SIP_CALLER) ? CLIENT : SERVER;
}

void dialog_set_uri(struct leg_dialog *dialog, struct mcptt_span uri)
{
    g_free(dialog->uri);
    dialog->uri = span_copy(uri);
    if (dialog->uri)
        index_add(&dialog->directory->by_uri, &dialog->by_uri, sip_uri_key(uri), dialog->owner);
    else
        index_remove(&dialog->directory->by_uri, &dialog->by_uri);
}

void dialog_refresh(struct leg_dialog *dialog, const struct dialog_event *event)
{
    uint64_t seconds;
    bool timed = span_number(sip_token(event->sip->headers.first[SIP_SESSION_EXPIRES]), &seconds) && seconds;
    dialog->refreshed = event->at;
    dialog->expires = timed ? (mcptt_time)MIN(seconds, MAX_EXPIRES) * MCPTT_SECOND : 0;
    dialog->refresh_due = timed ? event->at.time + dialog->expires : MCPTT_NEVER;
}

void dialog_drop_challenge(struct leg_dialog *dialog)
{
    g_clear_pointer(&dialog->challenge, g_free);
    dialog->retry_due = MCPTT_NEVER;
}

void dialog_note_focus(struct leg_dialog *dialog, const struct dialog_event *event)
{
    if (!event->sip->from_focus)
        return;
    if (!dialog->focus)
        dialog->focus = g_new0(struct focus, 1);
    struct focus *focus = dialog->focus;
    dialog->directory->has_focus = true;
    focus->answered = event->sip->status;
    focus->frame = event->at.frame;
    focus->session_type = sip_body_session_type(event->body);
    focus->answer_state = !span_starts(event->sip->headers.first[SIP_ANSWER_STATE], "Unconfirmed");
    span_keep(&focus->warning, sip_warning_399(event->sip));
}

void dialog_note_unseen_refer(struct dialog_directory *directory, const struct sip_arrival *response)
{
    directory->unseen_refers[directory->unseen_refer_count++ % UNSEEN_REFERS] = (struct unseen_refer){
        sip_uri_key(sip_bare_uri(response->sip->headers.first[SIP_FROM])), response->at.time};
}

bool dialog_has_unseen_refer(const struct dialog_directory *directory, const char *user, mcptt_time since)
{
    for (unsigned i = 0; i < MIN(directory->unseen_refer_count, UNSEEN_REFERS); i++)
        if (directory->unseen_refers[i].accepted > since &&
            directory->unseen_refers[i].user == sip_uri_key(mcptt_span_of(user)))
            return true;
    return false;
}

struct sip_dialog *dialog_nth(const struct leg_dialog *dialog, unsigned n)
{
    return n ? dialog->refers[n - 1] : dialog->sip;
}

struct sip_dialog *dialog_update_due(struct leg_dialog *dialog)
{
    struct sip_dialog *first = NULL;
    dialog->sip_due = MCPTT_NEVER;
    for (unsigned n = 0; n <= REFER_DIALOGS; n++) {
        mcptt_time due = dialog_nth(dialog, n) ? sip_dialog_due(dialog_nth(dialog, n)) : MCPTT_NEVER;
        if (due < dialog->sip_due) {
            dialog->sip_due = due;
            first = dialog_nth(dialog, n);
        }
    }
    return first;
}

bool dialog_awaits_response(const struct leg_dialog *dialog)
{
    for (unsigned n = 0; n <= REFER_DIALOGS; n++)
        if (dialog_nth(dialog, n) && sip_dialog_awaits_response(dialog_nth(dialog, n)))
            return true;
    return false;
}
