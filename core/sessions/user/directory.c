/* The answers to track/directory.h. */
#include "sessions/user/request.h"

static struct device *device_of(struct user_directory *directory, const struct client_identity *client)
{
    const struct users *all = (const struct users *)directory;
    if (!all->device_count)
        return NULL;
    struct device_signs signs = {.sip_identity = mcptt_span_of(client->sip_identity),
                                 .mcptt_id = mcptt_span_of(client->mcptt_id),
                                 .address = client->address};
    struct device *device = signs.sip_identity.length ? user_device_find(all, &signs, true) : NULL;
    if (device)
        return device;
    /* Floor control alone names a client by its MCPTT ID. */
    const struct user *user = user_find(all, client->mcptt_id ? signs.mcptt_id : signs.sip_identity);
    for (device = user ? user->devices : NULL; device; device = device->next)
        if (!device->next || mcptt_address_equal(&device->address, &client->address))
            break;
    return device;
}

static const char *mcptt_id(struct user_directory *directory, const struct client_identity *client)
{
    const struct device *device = device_of(directory, client);
    return device ? device->user->mcptt_id : NULL;
}

static uint32_t add_session(struct user_directory *directory, const struct client_identity *client,
                            uint32_t session)
{
    struct device *device = device_of(directory, client);
    if (!device)
        return 0;
    user_device_name(device, mcptt_span_of(client->mcptt_id), NAMED_IN_PASSING);
    user_add_session(device->user, session);
    return device->user->number;
}

/* ---- Why a call was refused ---- */

static struct explanation describe(const struct standing *standing, enum topic topic, const char *group)
{
    static const char *const words[] = {
        [LOSS_REFUSED] = "had been refused",
        [LOSS_UNANSWERED] = "had got no answer",
        [LOSS_NOT_GRANTED] = "had been asked for and not granted",
        [LOSS_WITHDRAWN] = "had been ended by the network",
        [LOSS_GIVEN_UP] = "had been given up",
        [LOSS_EXPIRED] = "had expired",
    };
    struct explanation explanation = {standing->loss_frame, ""};
    GString *text = g_string_new(NULL);
    g_string_printf(text, "; the user's %s%s%.200s %s", user_topics[topic].noun, group ? " to " : "",
                    group ? group : "", words[standing->loss]);
    if (standing->status)
        g_string_append_printf(text, " with %u", standing->status);
    if (standing->warning)
        g_string_append_printf(text, ", warning %u", standing->warning);
    g_strlcpy(explanation.text, text->str, sizeof explanation.text);
    g_string_free(text, TRUE);
    return explanation;
}

/* A warning that gives another reason rules these out, and so does a status that is no denial. */
static struct explanation explain(struct user_directory *directory, const struct client_identity *client,
                                  const struct refused_call *call)
{
    struct device *device = device_of(directory, client);
    unsigned warning = sip_warning_number(mcptt_span_of(call->warning));
    bool of_group = warning == WARNING_NOT_AFFILIATED || warning == WARNING_NOT_MEMBER;
    bool of_user = warning == WARNING_NOT_AUTHORISED || warning == WARNING_USER_UNKNOWN;
    bool denied = !warning && (call->status == 403 || call->status == 404);
    if (!device || !(of_group || of_user || denied))
        return (struct explanation){0};
    lists_settle(device, MCPTT_NEVER);
    const struct item_name *name = item_name_of(device->user->all, mcptt_span_of(call->target), false);
    const struct item *group = name ? item_find(device, TOPIC_GROUPS, name, NULL) : NULL;
    bool group_lost = group && group->standing.loss;
    if (device->authorisation.loss && !(of_group && group_lost))
        return describe(&device->authorisation, TOPIC_AUTHORISATION, NULL);
    if (device->registration.loss && !(of_group && group_lost))
        return describe(&device->registration, TOPIC_REGISTRATION, NULL);
    return group_lost ? describe(&group->standing, TOPIC_GROUPS, name->uri) : (struct explanation){0};
}

static void affiliated(struct user_directory *directory, const char *group, mcptt_time since,
                       affiliated_visitor *visit, void *context)
{
    const struct item_name *name = item_name_of((struct users *)directory, mcptt_span_of(group), false);
    for (const struct item *item = name ? name->groups : NULL; item; item = item->next_of_name)
        if (item->standing.state == ITEM_ON && item->standing.since <= since)
            visit(user_name(item->device->user), item->device->sip_identity, context);
}

const struct user_directory directory_of_users = {mcptt_id, add_session, explain, affiliated};
