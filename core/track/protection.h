/* Protected traffic in one analysis: it learns keys from the capture, opens what they fit, and says what
 * stays closed and why. */
#pragma once

#include "keys/ring.h"
#include "track/session.h"
#include "wire/mikey_carriers.h"

struct protection {
    struct tracker *tracker;
    struct ring ring;
    struct mikey_finder finder;
    struct xml_opener opener;
    /* Of the message in hand. */
    struct moment at;
    const struct sip_message *sip; /* or NULL */
    bool inside_fields;            /* its decoder has listed the I_MESSAGE itself */
    struct ring_key *uploaded;     /* the CSK that it brings to the server, or NULL */
    struct ring_key *unlinked;     /* a key in it whose user only SIP names, or NULL */
    /* The first I_MESSAGE of that frame. */
    GByteArray *carried;
    mcptt_frame carried_in;
    /* The speech packet in hand, once opened. */
    GByteArray *speech;
    struct mcptt_datagram clear_speech;
    uint64_t strays[16]; /* key IDs that have been named outside any session */
    unsigned stray_count;
    bool said_full, said_limit;
};

/* How an SRTCP packet fared. */
struct srtcp_outcome {
    enum key_result result;
    struct cursor mki; /* empty if no key was tried */
};

/* ---- protection.c ---- */

struct protection *protection_new(struct tracker *tracker);
void protection_free(struct protection *protection);
/* Call each before the message is analysed. `sip` must last until protection_end_sip(). */
void protection_sip(struct protection *protection, const struct sip_message *sip, struct moment at);
void protection_end_sip(struct protection *protection);
void protection_message(struct protection *protection, const struct packet *packet);
/* Names the key's user by the MCPTT ID that goes with its SIP identity, if that is known by now. */
void protection_link_user(const struct protection *protection, struct ring_key *key);
/* Adds the fields of an I_MESSAGE that lies in the message's body. */
void protection_add_fields(const struct protection *protection, const struct packet *packet);
struct srtcp_outcome protection_open_srtcp(struct protection *protection,
                                           const struct mcptt_datagram *datagram, GByteArray *clear);
/* For a packet that is a session's or may be. `user` may be NULL. */
void protection_note_control(struct protection *protection, struct mcptt_span mki, enum key_result result,
                             struct moment at, const char *user);
/* Finds whether the packet is SRTP, and opens it if its payload is wanted or its key has not been judged.
 * Returns whether more than its header mattered. */
bool protection_speech(struct protection *protection, struct session *session, struct media *media);
/* Whether an encrypted APP packet on an unknown channel has an MKI that only MCPTT would give it. */
bool protection_is_mcptt(const struct protection *protection, const struct packet *packet);

/* ---- key_reports.c ---- */

void protection_report(struct session *session, const struct packet *packet, enum key_result result);
void protection_report_stray(struct protection *protection, const struct packet *packet,
                             enum key_result result);
/* Once for each key and use. `session` may be NULL. */
void protection_report_use(struct protection *protection, struct session *session, struct ring_key *key,
                           enum key_use use, enum key_result result, struct moment at);
void protection_report_limits(struct protection *protection, struct moment at);
/* Hands on a record for each key. */
void protection_finish(struct protection *protection);
