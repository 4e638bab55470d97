#include "sip/forks.h"

static void clear_agent(struct sip_agent *agent)
{
    g_free(agent->contact);
    g_free(agent->sdp);
    g_free(agent->relayed);
}

void sip_free_agents(struct sip_dialog *dialog)
{
    clear_agent(&dialog->agents[SIP_CALLER]);
    clear_agent(&dialog->agents[SIP_CALLEE]);
    for (struct sip_agent *fork; (fork = dialog->forks); g_free(fork)) {
        dialog->forks = fork->next;
        clear_agent(fork);
    }
}

static struct sip_agent *other_fork(const struct sip_dialog *dialog, uint64_t tag)
{
    struct sip_agent *fork = dialog->forks;
    while (fork && fork->tag != tag)
        fork = fork->next;
    return fork;
}

bool sip_has_fork(const struct sip_dialog *dialog, uint64_t tag)
{
    return tag && (dialog->agents[SIP_CALLEE].tag == tag || other_fork(dialog, tag));
}

static struct sip_agent *add_fork(struct sip_dialog *dialog, uint64_t tag)
{
    struct sip_agent **place = &dialog->forks;
    for (unsigned count = 2; *place && count < SIP_MAX_FORKS; count++)
        place = &(*place)->next;
    if (*place) {
        clear_agent(*place);
        g_clear_pointer(place, g_free);
    }
    const struct sip_agent *callee = &dialog->agents[SIP_CALLEE];
    struct sip_agent *fork = g_new(struct sip_agent, 1);
    *fork = (struct sip_agent){
        .tag = tag, .address = callee->address, .nearest = callee->nearest, .next = dialog->forks};
    return dialog->forks = fork;
}

static void choose(struct sip_dialog *dialog, struct sip_agent *fork)
{
    struct sip_agent former = dialog->agents[SIP_CALLEE];
    former.next = fork->next;
    dialog->agents[SIP_CALLEE] = *fork;
    dialog->agents[SIP_CALLEE].next = NULL;
    *fork = former;
}

struct sip_agent *sip_fork_of(struct sip_dialog *dialog, uint64_t tag, bool may_choose)
{
    struct sip_agent *callee = &dialog->agents[SIP_CALLEE];
    if (!tag || callee->tag == tag)
        return callee;
    if (!callee->tag && may_choose) {
        callee->tag = tag;
        return callee;
    }
    struct sip_agent *fork = other_fork(dialog, tag);
    fork = fork ? fork : add_fork(dialog, tag);
    if (callee->confirmed || !may_choose)
        return fork;
    choose(dialog, fork);
    return callee;
}

bool sip_change_fork(struct sip_dialog *dialog)
{
    for (struct sip_agent *fork = dialog->forks; fork; fork = fork->next) {
        if (fork->confirmed && !fork->ended) {
            choose(dialog, fork);
            return true;
        }
    }
    return false;
}
