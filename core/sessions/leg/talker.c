/* Whose speech the server sends: Floor Taken says so, and the SSRC where the floor passes on without one. */
#include "sessions/leg/leg.h"

static struct known_talker *known(const struct leg *leg, uint32_t ssrc)
{
    return &leg->network->talkers[mcptt_hash_mix(1, ssrc) % KNOWN_TALKERS];
}

static void remember(const struct leg *leg, uint32_t ssrc, const char *user)
{
    struct known_talker *talker = known(leg, ssrc);
    if (!ssrc || !user)
        return;
    talker->ssrc = ssrc;
    span_keep(&talker->user, mcptt_span_of(user));
}

void talker_clear(struct leg *leg)
{
    g_free(leg->talker.user);
    leg->talker = (struct talker){0};
}

void talker_taken(struct leg *leg, const struct packet *taken)
{
    struct talker *talker = &leg->talker;
    const struct burst *burst = &leg->bursts[SERVER];
    struct mcptt_span user = message_text(taken->message, FIELD_GRANTED_PARTY);
    uint32_t ssrc = (uint32_t)message_number(taken->message, FIELD_AUDIO_SSRC, 0);
    bool overtaken = burst->packets && !talker->named &&
                     (ssrc ? ssrc == burst->ssrc : taken->at.time - burst->first.time < OVERTAKING);
    if (!overtaken && !span_kept(talker->user, user))
        floor_end_burst(leg, SERVER);
    g_free(talker->user);
    *talker = (struct talker){span_copy(user), burst->packets ? burst->ssrc : ssrc, !burst->packets, true};
    remember(leg, ssrc, talker->user);
}

void talker_speaks(struct leg *leg, enum side from, uint32_t ssrc)
{
    struct talker *talker = &leg->talker;
    const struct known_talker *other = known(leg, ssrc);
    if (from == CLIENT) {
        if (other->ssrc != ssrc)
            remember(leg, ssrc, leg->user);
        return;
    }
    /* A server may rewrite the SSRC, so the first speech after a Floor Taken is its talker's, whatever it
     * bears. */
    bool named =
        talker->fresh ? !talker->ssrc || talker->ssrc == ssrc || other->ssrc != ssrc : talker->ssrc == ssrc;
    if (!named) {
        talker_clear(leg);
        talker->user = other->ssrc == ssrc ? g_strdup(other->user) : NULL;
    }
    talker->ssrc = ssrc;
    talker->fresh = false;
}
