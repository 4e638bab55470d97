/* All users of one analysis. They are kept until it ends, since one that is idle may call at any time. */
#include "sessions/user/request.h"

static void wake_device(void *owner, bool last)
{
    struct device *device = owner;
    struct user *user = device->user;
    const struct observer *observer = user_observer(user);
    lists_settle(device, last ? MCPTT_NEVER : observer->now - CROSSING_NOTIFY);
    if (device->expiry.frame && device->expiry.time + TIMER_GRACE <= observer->now)
        registration_expire(device);
    if (last)
        return;
    if (user->first.time + observer->settings->hindsight <= observer->now)
        user_release(user);
    user_device_schedule(device);
}

struct users *users_new(struct tracker *tracker)
{
    struct users *all = g_new0(struct users, 1);
    all->directory = directory_of_users;
    all->tracker = tracker;
    all->by_number = g_ptr_array_new();
    index_init(&all->by_identity);
    index_init(&all->by_id);
    all->names = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
    all->wake_device = wake_device;
    sip_dialogs_init(&all->dialogs);
    all->parser = body_parser_new(tracker->xml_opener);
    tracker->users = &all->directory;
    return all;
}

void users_finish(struct users *all)
{
    for (unsigned i = 0; i < all->by_number->len; i++) {
        struct user *user = all->by_number->pdata[i];
        if (!user)
            continue;
        user_release(user);
        user_emit(user);
        user_free(user);
    }
    all->device_count = 0;
    g_hash_table_remove_all(all->names);
}

void users_free(struct users *all)
{
    g_ptr_array_free(all->by_number, TRUE);
    index_clear(&all->by_identity);
    index_clear(&all->by_id);
    g_hash_table_destroy(all->names);
    sip_dialogs_clear(&all->dialogs);
    sip_early_responses_clear(&all->early_responses);
    body_parser_free(all->parser);
    g_free(all);
}
