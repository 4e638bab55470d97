/* What a user's requests are for, and what is done when one is sent, accepted or fails. */
#pragma once

#include "sessions/user/device.h"

enum request_purpose {
    TO_UNKNOWN, /* the capture lacks the request */
    TO_REGISTER,
    TO_DEREGISTER,
    TO_QUERY_BINDINGS,
    TO_TELL_REGISTERED, /* these two are third-party REGISTERs */
    TO_TELL_DEREGISTERED,
    TO_AUTHORISE,
    TO_CHANGE_SETTINGS,
    TO_LOG_OFF,
    TO_PUBLISH_GROUPS,
    TO_PUBLISH_ALIASES,
    TO_REFRESH,
    TO_SUBSCRIBE,
    TO_UNSUBSCRIBE,
    TO_NOTIFY_GROUPS,
    TO_NOTIFY_ALIASES,
    TO_NOTIFY_CONTACTS,
    TO_NOTIFY,
    TO_FOLLOW_CONFERENCE,
    TO_NOTIFY_CONFERENCE,
    TO_RAISE_ALERT,
    TO_CANCEL_ALERT,
    TO_TELL_ALERT,
    TO_TELL_CANCELLATION,
    TO_CONFIRM_ALERT,
    TO_REPORT_LOCATION,
    TO_ASK_LOCATION,
    TO_CONFIGURE_LOCATION,
    TO_TELL_SERVER,
    TO_TELL_CLIENT,
    TO_PASS_ON, /* between servers */
    REQUEST_PURPOSE_COUNT
};

/* What a transaction remembers of its request. It fits the transaction's `purpose` and `subject`. */
struct intent {
    uint8_t purpose;
    bool with_token, routine;
    bool unrequested; /* only its response is in the capture */
    uint32_t number;  /* of a REGISTER, the seconds asked for; else that among the device's `requests` */
};

/* A request or its 2xx. */
struct step {
    struct device *device;
    struct intent *intent;
    const struct sip_message *sip;
    const struct sip_body *body;
    struct moment at;
};

struct failure {
    struct intent intent;
    enum sip_method method;
    struct moment at, request;
    unsigned status, warning; /* the status is 0 if there was no answer */
    bool sure;                /* else the capture may lack what put it right */
    bool repeated;            /* a challenge to the answer to one */
    char text[480];           /* "is refused with 403 Forbidden" */
};

struct purpose_type {
    const char *words; /* for the message's summary; may be NULL */
    enum topic topic;
    bool to_client;
    void (*requested)(const struct step *step);
    void (*accepted)(const struct step *step);
    void (*failed)(struct device *device, const struct failure *failure);
};

static inline struct mcptt_finding failure_finding(const struct failure *failure, enum topic topic)
{
    return note_unless_sure(user_topics[topic].failure, failure->sure, failure->request.frame);
}

static inline void standing_fail(struct standing *standing, const struct failure *failure)
{
    if (standing->state || !failure->sure)
        return;
    standing_lose(standing, failure->status ? LOSS_REFUSED : LOSS_UNANSWERED, failure->at.frame);
    standing->status = (uint16_t)failure->status;
    standing->warning = (uint16_t)failure->warning;
}

enum {
    WARNING_NOT_AUTHORISED = 101,
    WARNING_NOT_MEMBER = 116,
    WARNING_NOT_AFFILIATED = 120,
    WARNING_USER_UNKNOWN = 141
};

/* ---- lists.c: affiliations and functional aliases ---- */

/* The list that a PUBLISH, SUBSCRIBE or NOTIFY of presence is about; TOPIC_OTHER if it does not show. The
 * device may be NULL. */
enum topic list_topic(const struct device *device, const struct sip_message *sip,
                      const struct sip_body *body);
void list_subscribed(const struct step *step);
void list_published(const struct step *step);
void list_accepted(const struct step *step);
void list_failed(struct device *device, const struct failure *failure);
void list_notified(const struct step *step);
/* Gives the verdict on each NOTIFY from before that time that no other has put right. */
void lists_settle(struct device *device, mcptt_time before);
void lists_sign_off(struct device *device, struct moment at);

/* ---- alerts.c ---- */

/* The group that the MESSAGE is about; empty if it does not say. */
struct mcptt_span alert_group(const struct sip_body *body, bool to_client);
void alert_sent(const struct step *step);
void alert_accepted(const struct step *step);
void alert_failed(struct device *device, const struct failure *failure);
void alert_received(const struct step *step);
void alert_confirmed(const struct step *step);

/* ---- sign_on.c: registration and service authorisation ---- */

/* The Contact value that a REGISTER is about. */
struct mcptt_span register_contact(const struct sip_message *sip, const struct sip_body *body);
void register_sent(const struct step *step);
void register_accepted(const struct step *step);
void register_failed(struct device *device, const struct failure *failure);
void deregister_accepted(const struct step *step);
void deregister_failed(struct device *device, const struct failure *failure);
void third_party_sent(const struct step *step);
void third_party_accepted(const struct step *step);
void third_party_failed(struct device *device, const struct failure *failure);
void contacts_notified(const struct step *step);
void registration_expire(struct device *device);
void authorisation_sent(const struct step *step);
void authorisation_accepted(const struct step *step);
void authorisation_failed(struct device *device, const struct failure *failure);
void log_off_accepted(const struct step *step);
/* The server has done for the device what it does only for one that has signed on. */
void sign_on_shown(struct device *device, struct moment at);

/* ---- recognise.c ---- */

extern const struct purpose_type request_purposes[REQUEST_PURPOSE_COUNT];

struct recognition {
    struct device *device; /* NULL if it is no user's */
    struct intent intent;
};

/* Whether the message is worth reading further. */
bool may_be_users(const struct users *all, const struct sip_arrival *arrival);
/* Whose a request is, and what for. It may add the user. `known` is the device of its dialog, or NULL. */
struct recognition recognise_request(struct users *all, const struct sip_arrival *arrival,
                                     struct device *known);
/* The same for a response whose request the capture lacks. */
struct recognition recognise_response(struct users *all, const struct sip_arrival *arrival);

/* ---- directory.c ---- */

extern const struct user_directory directory_of_users;
