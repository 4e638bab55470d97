/* From a message to its dialog: a Call-ID and two tags (RFC 3261 12). */
#include "sip/forks.h"

/* Octets for its places in indexes and the hole that its transaction leaves. With much less, a crowd
 * outgrows 1 GiB (`./dev bench limit`); with more, idle clients no longer reach the limit on sessions. */
#define DIALOG_EXTRAS 448

void sip_dialogs_init(struct sip_dialogs *dialogs)
{
    index_init(&dialogs->by_call_id);
}

void sip_dialogs_clear(struct sip_dialogs *dialogs)
{
    index_clear(&dialogs->by_call_id);
}

static uint64_t call_id_key(struct mcptt_span call_id)
{
    return mcptt_hash(0, call_id.data, call_id.length);
}

struct sip_dialog *sip_dialog_new(struct sip_dialogs *dialogs, struct mcptt_span call_id, void *owner)
{
    struct sip_dialog *dialog = g_new0(struct sip_dialog, 1);
    dialog->owner = owner;
    dialog->call_id = span_copy(call_id);
    index_add(&dialogs->by_call_id, &dialog->entry, call_id_key(call_id), dialog);
    return dialog;
}

void sip_dialog_free(struct sip_dialogs *dialogs, struct sip_dialog *dialog)
{
    if (!dialog)
        return;
    index_remove(&dialogs->by_call_id, &dialog->entry);
    for (struct sip_transaction *transaction; (transaction = dialog->transactions);) {
        dialog->transactions = transaction->next;
        sip_transaction_free(transaction);
    }
    sip_free_agents(dialog);
    g_free(dialog->call_id);
    g_free(dialog);
}

static size_t agent_size(const struct sip_agent *agent)
{
    return memory_of_text(agent->contact) + memory_of(sdp_size(agent->sdp)) +
           memory_of(sdp_size(agent->relayed));
}

size_t sip_dialog_size(const struct sip_dialog *dialog)
{
    size_t size = DIALOG_EXTRAS + memory_of(sizeof *dialog) + memory_of_text(dialog->call_id) +
                  agent_size(&dialog->agents[SIP_CALLER]) + agent_size(&dialog->agents[SIP_CALLEE]);
    for (const struct sip_agent *fork = dialog->forks; fork; fork = fork->next)
        size += memory_of(sizeof *fork) + agent_size(fork);
    for (const struct sip_transaction *each = dialog->transactions; each; each = each->next)
        size += memory_of(sizeof *each) + memory_of(sdp_size(each->replaced_sdp));
    return size;
}

struct search {
    uint64_t tags[2]; /* of From and To; of a named dialog, in any order */
    const struct sip_message *sip;
};

static bool has_uri(const struct sip_dialog *dialog, enum sip_party party, struct mcptt_span header)
{
    return dialog->uris[party] == sip_uri_key(sip_uri(header));
}

/* A B2BUA may keep the Call-ID, and even use one tag, on all its legs. So a new tag is a fork only if the
 * callee's URI is the same, which no proxy changes. */
static bool holds_message(const void *thing, const void *context)
{
    const struct sip_dialog *dialog = thing;
    const struct search *search = context;
    const struct mcptt_span *headers = search->sip->headers.first;
    uint64_t caller = dialog->agents[SIP_CALLER].tag;
    if (!dialog->seen)
        return search->tags[1];
    if (search->tags[0] == caller)
        return !(dialog->seen_starting && search->sip->cseq < dialog->first_cseq) &&
               (sip_has_fork(dialog, search->tags[1]) || has_uri(dialog, SIP_CALLEE, headers[SIP_TO]));
    if (search->tags[1] == caller && caller)
        return sip_has_fork(dialog, search->tags[0]) || has_uri(dialog, SIP_CALLEE, headers[SIP_FROM]);
    /* Some stacks answer a challenge under a new tag. */
    return dialog->may_retry && sip_starts_dialog(search->sip) &&
           has_uri(dialog, SIP_CALLER, headers[SIP_FROM]) && has_uri(dialog, SIP_CALLEE, headers[SIP_TO]);
}

struct sip_dialog *sip_dialog_of(const struct sip_dialogs *dialogs, const struct sip_message *sip)
{
    struct search search = {{sip_tag_key(sip->from_tag), sip_tag_key(sip->to_tag)}, sip};
    return index_find(&dialogs->by_call_id, call_id_key(sip->headers.first[SIP_CALL_ID]), holds_message,
                      &search);
}

static bool has_tags(const void *thing, const void *context)
{
    const struct sip_dialog *dialog = thing;
    const uint64_t *tags = ((const struct search *)context)->tags, caller = dialog->agents[SIP_CALLER].tag;
    return (tags[0] == caller && sip_has_fork(dialog, tags[1])) ||
           (tags[1] == caller && sip_has_fork(dialog, tags[0]));
}

/* With a tag left out or a response not captured, one tag must do, or none. */
static bool may_have_tags(const void *thing, const void *context)
{
    const struct sip_dialog *dialog = thing;
    const uint64_t *tags = ((const struct search *)context)->tags, caller = dialog->agents[SIP_CALLER].tag;
    return !dialog->seen || !tags[0] || !tags[1] || tags[0] == caller || tags[1] == caller;
}

struct sip_dialog *sip_dialog_named(const struct sip_dialogs *dialogs, struct mcptt_span header)
{
    static const char *const names[][2] = {{"local-tag", "from-tag"}, {"remote-tag", "to-tag"}};
    struct search search = {0};
    if (!header.length)
        return NULL;
    for (unsigned i = 0; i < 2; i++) {
        struct mcptt_span tag;
        if (sip_parameter(header, names[i][0], &tag) || sip_parameter(header, names[i][1], &tag))
            search.tags[i] = sip_tag_key(tag);
    }
    uint64_t key = call_id_key(sip_token(header));
    struct sip_dialog *dialog = index_find(&dialogs->by_call_id, key, has_tags, &search);
    return dialog ? dialog : index_find(&dialogs->by_call_id, key, may_have_tags, &search);
}
