/* Whose speech the server sends: Floor Taken says so, and the SSRC where the floor passes on without one. */
#include "sessions/leg/speech.h"

static struct known_talker *known(const struct leg_speech *speech, uint32_t ssrc)
{
    return &speech->known[mcptt_hash_mix(1, ssrc) % KNOWN_TALKERS];
}

static void remember(const struct leg_speech *speech, uint32_t ssrc, const char *user)
{
    struct known_talker *talker = known(speech, ssrc);
    if (!ssrc || !user)
        return;
    talker->ssrc = ssrc;
    span_keep(&talker->user, mcptt_span_of(user));
}

void talker_clear(struct leg_speech *speech)
{
    g_free(speech->talker.user);
    speech->talker = (struct talker){0};
}

void talker_floor_taken(struct leg_speech *speech, const struct packet *taken)
{
    struct talker *talker = &speech->talker;
    const struct burst *burst = &speech->bursts[SERVER];
    struct mcptt_span user = message_text(taken->message, FIELD_GRANTED_PARTY);
    uint32_t ssrc = (uint32_t)message_number(taken->message, FIELD_AUDIO_SSRC, 0);
    bool overtaken = burst->packets && !talker->named &&
                     (ssrc ? ssrc == burst->ssrc : taken->at.time - burst->first.time < OVERTAKING);
    if (!overtaken && !span_kept(talker->user, user))
        speech_end(speech, SERVER);
    g_free(talker->user);
    *talker = (struct talker){span_copy(user), burst->packets ? burst->ssrc : ssrc, !burst->packets, true};
    remember(speech, ssrc, talker->user);
}

void talker_speaks(struct leg_speech *speech, enum side from, uint32_t ssrc)
{
    struct talker *talker = &speech->talker;
    const struct known_talker *other = known(speech, ssrc);
    if (from == CLIENT) {
        if (other->ssrc != ssrc)
            remember(speech, ssrc, leg_user_name(speech->base));
        return;
    }
    /* A server may rewrite the SSRC, so the first speech after a Floor Taken is its talker's, whatever it
     * bears. */
    bool named =
        talker->fresh ? !talker->ssrc || talker->ssrc == ssrc || other->ssrc != ssrc : talker->ssrc == ssrc;
    if (!named) {
        talker_clear(speech);
        talker->user = other->ssrc == ssrc ? g_strdup(other->user) : NULL;
    }
    talker->ssrc = ssrc;
    talker->fresh = false;
}
