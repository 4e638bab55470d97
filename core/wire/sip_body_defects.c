/* What is wrong with a SIP body, in words. */
#include "wire/message.h"
#include "wire/sip_body.h"

#define MALFORMED(severity) FINDING_MALFORMED, MCPTT_##severity

/* A fault without text has words of its own in add_fault(). */
// clang-format off
static const struct {
    enum mcptt_finding_code code;
    enum mcptt_severity severity;
    const char *clause, *text;
} faults[BODY_FAULT_COUNT] = {
    [BODY_LENGTH_TOO_SMALL]    = {MALFORMED(ERROR),   "RFC 3261 18.3",  NULL},
    [BODY_LENGTH_TOO_LARGE]    = {MALFORMED(ERROR),   "RFC 3261 18.3",  NULL},
    [BODY_LENGTH_NO_NUMBER]    = {MALFORMED(WARNING), "RFC 3261 20.14", "Content-Length is not a number"},
    [BODY_RUNS_ON]             = {MALFORMED(ERROR),   "RFC 3261 18.3",  "Content-Length is too large: the body takes in the start of the next message"},
    [BODY_HAS_TRAILER]         = {FINDING_UNKNOWN_FIELD, MCPTT_NOTE, "RFC 3261 18.3", NULL},
    [BODY_ENDS_EARLY]          = {MALFORMED(WARNING), "RFC 3261 18.3",  "the body stops in the middle of its content: it was cut short, or Content-Length is too small"},
    [BODY_CODING_UNKNOWN]      = {FINDING_UNKNOWN_FIELD, MCPTT_NOTE, "RFC 3261 20.12", NULL},
    [BODY_CODING_UNDECLARED]   = {MALFORMED(WARNING), "RFC 3261 20.12", "the body is compressed with gzip, and no Content-Encoding says so"},
    [BODY_CODING_NOT_APPLIED]  = {MALFORMED(WARNING), "RFC 3261 20.12", "Content-Encoding says that the body is compressed, but it is plain text"},
    [BODY_CODING_CORRUPT]      = {MALFORMED(WARNING), "RFC 3261 20.12", "the gzip or deflate data that Content-Encoding announces is corrupt, so it is not read"},
    [BODY_CODING_CUT]          = {MALFORMED(WARNING), "RFC 3261 20.12", "the gzip or deflate data stops before its end: it was cut short, or Content-Length is too small"},
    [BODY_TOO_LARGE]           = {FINDING_LIMIT_REACHED, MCPTT_NOTE, "", NULL},
    [BODY_BOUNDARY_UNDECLARED] = {MALFORMED(WARNING), "RFC 2046 5.1.1", "the multipart Content-Type has no boundary parameter"},
    [BODY_BOUNDARY_DIFFERS]    = {MALFORMED(WARNING), "RFC 2046 5.1.1", "the multipart body uses another boundary than its Content-Type names"},
    [BODY_BOUNDARY_ABSENT]     = {MALFORMED(WARNING), "RFC 2046 5.1.1", "Content-Type says multipart, but the body has no boundary; a relay may have dropped the other parts"},
    [BODY_BOUNDARY_IN_LINE]    = {MALFORMED(WARNING), "RFC 2046 5.1.1", "a boundary of the multipart body does not start a line"},
    [BODY_NOT_OPENED]          = {MALFORMED(WARNING), "RFC 2046 5.1.1", "the multipart body has no boundary before its first part"},
    [BODY_NOT_CLOSED]          = {MALFORMED(WARNING), "RFC 2046 5.1.1", "the multipart body has no closing boundary: it was left out or cut off, or Content-Length is too small"},
};
// clang-format on

static void add_fault(const struct sip_message *sip, const struct sip_body *body, enum body_fault fault,
                      struct mcptt_message *message)
{
    char text[sizeof message->defects[0].text] = "";
    if (fault == BODY_LENGTH_TOO_SMALL)
        g_snprintf(text, sizeof text,
                   "Content-Length says %zu octets, but the body has %zu; a receiver discards the last %zu",
                   sip->body.length, sip->body.length + sip->body_surplus, sip->body_surplus);
    else if (fault == BODY_LENGTH_TOO_LARGE)
        g_snprintf(text, sizeof text,
                   "Content-Length promises %zu octets more than the %zu of the body at offset %zu",
                   sip->body_missing, sip->body.length, message->length - sip->body.length);
    else if (fault == BODY_HAS_TRAILER)
        g_snprintf(text, sizeof text,
                   "%zu octets follow the end that Content-Length gives; a receiver discards them",
                   sip->body_surplus);
    else if (fault == BODY_CODING_UNKNOWN)
        g_snprintf(text, sizeof text,
                   "content with Content-Encoding \"%s\" is not read; only gzip and deflate are",
                   body->faults.coding);
    else if (fault == BODY_TOO_LARGE)
        g_snprintf(text, sizeof text,
                   "the compressed body is not read beyond %zu KiB, or %d layers of Content-Encoding",
                   MAX_INFLATED / 1024, SIP_MAX_CODINGS);
    message_defect(message, faults[fault].code, faults[fault].severity, faults[fault].clause,
                   cursor_over(message->octets, 0), "%s", faults[fault].text ? faults[fault].text : text);
}

void sip_body_defects(const struct sip_message *sip, const struct sip_body *body, size_t missing,
                      struct mcptt_message *message)
{
    if (missing) {
        message_cut(message, missing);
        return;
    }
    for (enum body_fault fault = 0; body->faults.found >> fault; fault++)
        if (body->faults.found & BODY_FAULT(fault))
            add_fault(sip, body, fault, message);
    if (body->broken_part)
        message_defect(message, MALFORMED(WARNING), "TS 24.379 F.1", cursor_over(message->octets, 0),
                       "the %s is not well-formed XML at its offset %ld: %s", body->broken_part,
                       body->xml_offset, body->xml_error);
}
