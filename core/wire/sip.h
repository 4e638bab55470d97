/* A small, tolerant reader of SIP (RFC 3261). Everything points into the message. */
#pragma once

#include "base/span.h"
#include "mcptt/message.h"

#define SIP_MAX_HEADERS 96

/* Only these are ever read, so credentials in other headers cannot reach any output. */
enum sip_header {
    SIP_VIA,
    SIP_FROM,
    SIP_TO,
    SIP_CALL_ID,
    SIP_CSEQ,
    SIP_CONTACT,
    SIP_CONTENT_LENGTH,
    SIP_CONTENT_TYPE,
    SIP_CONTENT_ENCODING,
    SIP_ACCEPT_CONTACT,
    SIP_SUPPORTED,
    SIP_SESSION_EXPIRES,
    SIP_PREFERRED_SERVICE,
    SIP_ASSERTED_SERVICE,
    SIP_ASSERTED_IDENTITY,
    SIP_ANSWER_STATE,
    SIP_REFER_TO,
    SIP_TARGET_DIALOG,
    SIP_REPLACES,
    SIP_WARNING,
    SIP_REASON,
    SIP_RSEQ,
    SIP_RECORD_ROUTE,
    SIP_ANSWER_MODE,
    SIP_PRIV_ANSWER_MODE,
    SIP_EVENT,
    SIP_EXPIRES,
    SIP_ETAG,
    SIP_IF_MATCH,
    SIP_SUBSCRIPTION_STATE,
    SIP_SECURITY_SERVER,
    SIP_HEADER_COUNT
};

enum sip_method {
    SIP_OTHER,
    SIP_INVITE,
    SIP_ACK,
    SIP_BYE,
    SIP_CANCEL,
    SIP_REFER,
    SIP_UPDATE,
    SIP_PRACK,
    SIP_NOTIFY,
    SIP_INFO,
    SIP_REGISTER,
    SIP_PUBLISH,
    SIP_SUBSCRIBE,
    SIP_MESSAGE,
    SIP_METHOD_COUNT
};

struct sip_headers {
    struct mcptt_span first[SIP_HEADER_COUNT];
    struct mcptt_span last_via; /* the first sender's */
    unsigned via_count, count;
    struct sip_header_line {
        enum sip_header header;
        struct mcptt_span value; /* a folded line keeps its line breaks */
    } lines[SIP_MAX_HEADERS];
};

struct sip_message {
    unsigned status; /* 0 in a request */
    struct mcptt_span request_uri, phrase;
    struct mcptt_span method_name; /* in a response, from the CSeq */
    enum sip_method method;
    uint32_t cseq;
    struct mcptt_span from_tag, to_tag;
    bool from_focus; /* its Contact says "isfocus" */
    struct mcptt_span body;
    size_t body_missing; /* octets that Content-Length promises and the message lacks */
    size_t body_surplus; /* octets that follow `body`, unless all are blanks */
    struct sip_headers headers;
};

/* False if the text does not start with a SIP start line. */
bool sip_parse(struct mcptt_span text, struct sip_message *sip);
/* Reads header lines and leaves `*text` after the blank line. False if there is none. */
bool sip_read_headers(struct mcptt_span *text, struct sip_headers *headers);

/* Of any method but SIP_OTHER. */
const char *sip_method_name(enum sip_method method);

/* The next of a header's comma-separated values; `*values` holds the rest. */
struct mcptt_span sip_next_value(struct mcptt_span *values);
/* The URI of a name-addr or addr-spec, without any ?headers. */
struct mcptt_span sip_uri(struct mcptt_span value);
/* The same without its ;parameters. */
struct mcptt_span sip_bare_uri(struct mcptt_span value);
/* A URI without its ;parameters. A ';' in the user part is none (RFC 3261 19.1.1). */
struct mcptt_span sip_strip_parameters(struct mcptt_span uri);
/* Equal for URIs that name the same resource (RFC 3261 19.1.4). Parameters count, in any order, except those
 * that only say how to reach it. */
uint64_t sip_uri_key(struct mcptt_span uri);
/* False unless the URI's host is an IP address. */
bool sip_uri_address(struct mcptt_span uri, struct mcptt_address *address);
/* Who sent the request on this hop: "SIP/2.0/UDP host:port" less the protocol. */
struct mcptt_span sip_sent_by(struct mcptt_span via);
/* False unless the Via gives its sender's IP address. */
bool sip_via_address(struct mcptt_span via, struct mcptt_address *address);
/* Finds a parameter of the header, not of its URI. `found` may be NULL. */
bool sip_parameter(struct mcptt_span value, const char *name, struct mcptt_span *found);
struct mcptt_span sip_tag(struct mcptt_span value);
/* What precedes the parameters: the Call-ID in Replaces, the type in Content-Type. */
struct mcptt_span sip_token(struct mcptt_span value);
/* The first Contact value whose parameters hold this text; empty if there is none. */
struct mcptt_span sip_contact_with(const struct sip_message *sip, const char *feature);
/* The expires parameter of this Contact value, which may be empty, or else Expires. False if neither is
 * given. */
bool sip_expires(const struct sip_message *sip, struct mcptt_span contact, uint32_t *seconds);
/* The quoted text of the warning with code 399, as MCPTT's are. */
struct mcptt_span sip_warning_399(const struct sip_message *sip);
/* That, else the text of the first warning. */
struct mcptt_span sip_warning(const struct sip_message *sip);
/* The number that starts an MCPTT warning text (TS 24.379 4.4.2), or 0. */
unsigned sip_warning_number(struct mcptt_span text);
/* What that number means, or NULL. */
const char *sip_warning_meaning(struct mcptt_span text);
