/* What TS 24.379 8.2 demands of the INVITE for a pre-established session, and of its answer. */
#include "sessions/leg/signalling.h"

#define FEATURE_TAG "+g.3gpp.mcptt"
#define ICSI_END "3gpp-service.ims.icsi.mcptt" /* what precedes it may be percent-encoded */

typedef bool value_test(struct mcptt_span value);

static bool any_value(const struct sip_message *sip, enum sip_header header, value_test *test)
{
    for (unsigned i = 0; i < sip->headers.count; i++) {
        struct mcptt_span values = sip->headers.lines[i].value;
        while (sip->headers.lines[i].header == header && values.length)
            if (test(sip_next_value(&values)))
                return true;
    }
    return false;
}

static bool has_feature_tag(struct mcptt_span value)
{
    return sip_parameter(value, FEATURE_TAG, NULL);
}

static bool is_explicit(struct mcptt_span value)
{
    return sip_parameter(value, "require", NULL) && sip_parameter(value, "explicit", NULL);
}

static bool requires_feature_tag(struct mcptt_span value)
{
    return has_feature_tag(value) && is_explicit(value);
}

static bool names_icsi(struct mcptt_span value)
{
    return span_has(value, ICSI_END);
}

static bool requires_icsi(struct mcptt_span value)
{
    struct mcptt_span icsi;
    return sip_parameter(value, "+g.3gpp.icsi-ref", &icsi) && names_icsi(icsi) && is_explicit(value);
}

static bool is_timer(struct mcptt_span value)
{
    return span_is(value, "timer");
}

struct demand {
    bool met;
    const char *what;
};

static void report_unmet(struct signalling *signalling, const struct dialog_event *event,
                         struct mcptt_finding finding, const struct demand *demands, size_t count)
{
    char list[640] = "";
    for (size_t i = 0; i < count; i++) {
        if (demands[i].met)
            continue;
        if (*list)
            g_strlcat(list, "; ", sizeof list);
        g_strlcat(list, demands[i].what, sizeof list);
    }
    /* What the capture cut off may have held it. */
    if (*list && !event->packet->datagram->missing)
        session_report(&signalling->base->session, finding, event->at, "The %s lacks: %s",
                       event->packet->message->name, list);
}

void check_invite(struct signalling *signalling, const struct dialog_event *event)
{
    const struct sip_message *sip = event->sip;
    const struct sdp *sdp = &event->body->sdp;
    struct mcptt_span refresher = SPAN("uac");
    sip_parameter(sip->headers.first[SIP_SESSION_EXPIRES], "refresher", &refresher);
    const struct demand demands[] = {
        {any_value(sip, SIP_CONTACT, has_feature_tag), FEATURE_TAG " in Contact"},
        {any_value(sip, SIP_ACCEPT_CONTACT, requires_feature_tag),
         "Accept-Contact with " FEATURE_TAG ", require and explicit"},
        /* The first proxy turns the preferred service into an asserted one (RFC 6050 5.1.2). */
        {any_value(sip, SIP_PREFERRED_SERVICE, names_icsi) ||
             any_value(sip, SIP_ASSERTED_SERVICE, names_icsi),
         "the MCPTT ICSI in P-Preferred-Service"},
        {any_value(sip, SIP_ACCEPT_CONTACT, requires_icsi),
         "Accept-Contact with the MCPTT ICSI, require and explicit"},
        {any_value(sip, SIP_SUPPORTED, is_timer), "\"timer\" in Supported"},
        {span_is(refresher, "uac"), "refresher=uac (or no refresher) in Session-Expires"},
        {sdp->present || event->body->damaged, "an SDP offer"},
        {!sdp->present || sdp->ice || event->body->damaged, "ICE candidates in the SDP"},
    };
    report_unmet(signalling, event, finding_of(FINDING_INVITE_INCOMPLETE, 0), demands, G_N_ELEMENTS(demands));
}

void check_answer(struct signalling *signalling, const struct dialog_event *event)
{
    const struct sip_message *sip = event->sip;
    const struct sdp *sdp = &event->body->sdp;
    mcptt_frame invite = signalling->dialog->invited.frame;
    bool whole = !event->body->damaged;
    /* The answer may have come in a reliable provisional response that the capture lacks. */
    bool described = dialog_sdp(signalling->dialog, SERVER)->present || !whole || signalling->dialog->prack;
    const struct demand demands[] = {
        {sip->headers.first[SIP_CONTACT].length, "a Contact that identifies the session"},
        {described, "an SDP answer"},
        {!sdp->present || sdp->ice || !signalling->dialog->offered_ice || !whole,
         "ICE candidates in the SDP"},
    };
    report_unmet(signalling, event, finding_of(FINDING_ANSWER_INCOMPLETE, invite), demands,
                 G_N_ELEMENTS(demands));

    /* A proxy may remove the identity. */
    report_unmet(signalling, event, finding_as(FINDING_ANSWER_INCOMPLETE, MCPTT_NOTE, invite),
                 &(struct demand){sip->headers.first[SIP_ASSERTED_IDENTITY].length,
                                  "the server's P-Asserted-Identity"},
                 1);

    if (invite && !signalling->dialog->offered_amr_wb)
        session_report(&signalling->base->session, finding_of(FINDING_SPEECH_CODEC_MISSING, invite),
                       event->at, "The session is accepted although its offer has no AMR-WB");
}

/* A proxy may be the one that refuses, so this is only a note. */
void check_rejection(struct signalling *signalling, const struct dialog_event *event)
{
    const struct sip_message *sip = event->sip;
    report_unmet(signalling, event,
                 finding_as(FINDING_ANSWER_INCOMPLETE, MCPTT_NOTE, signalling->dialog->invited.frame),
                 &(struct demand){sip->status != 403 || sip_warning_meaning(sip_warning(sip)),
                                  "a Warning with an MCPTT warning code"},
                 1);
}
