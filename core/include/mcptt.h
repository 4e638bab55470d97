/* The core of mcptt-trace: datagrams in, records out. It does no I/O and keeps no globals. */
#pragma once

#include "mcptt/conversation_text.h"
#include "mcptt/members.h"
#include "mcptt/message.h"
#include "mcptt/record.h"
#include "mcptt/settings.h"
#include "mcptt/text.h"
#include "mcptt/user_text.h"

/* A UDP payload, or one SIP message out of a stream. */
struct mcptt_datagram {
    mcptt_frame frame;
    struct mcptt_endpoint src, dst;
    uint16_t ip_id; /* IPv4 identification, else 0: tells a second capture from a second send */
    const uint8_t *octets;
    size_t length;  /* octets captured */
    size_t missing; /* octets sent that the capture lacks */
};

/* The record and all it points to are valid during the call only; see mcptt_record_pack(). */
typedef void mcptt_sink(const struct mcptt_record *record, void *context);

struct mcptt_analyser;

/* The settings must outlive the analyser. `kinds` holds MCPTT_KIND() of each kind of record wanted. */
struct mcptt_analyser *mcptt_analyser_new(const struct mcptt_settings *settings, unsigned kinds,
                                          mcptt_sink *sink, void *context);
/* Call for every frame, whatever it holds, before its datagrams: timers run on the capture's clock. */
void mcptt_analyser_tick(struct mcptt_analyser *analyser, mcptt_time time);
/* A message is handed on before all that it causes, and after the timers that ran out before it.
 * With hindsight, the defects of a GROUP CALL PROBE come before it, since it waits to learn its call. */
void mcptt_analyser_feed(struct mcptt_analyser *analyser, const struct mcptt_datagram *datagram);
/* Whether a second analysis, as one with more hindsight, needs the datagram that was fed last. If so, this
 * cuts it to the octets needed. That analysis also needs each ICMP error, the times of the first and last
 * ticks, and those on both sides of a step back. */
bool mcptt_analyser_needs_again(const struct mcptt_analyser *analyser, struct mcptt_datagram *datagram);
/* The time up to which the records are final: no message, transition or finding still to come has an earlier
 * `order`. No record is ever taken back. The mark never steps back. It trails the last tick by the hindsight
 * and 5.5 s, or by nothing without hindsight, and by 35 s more if transitions or findings are wanted.
 *
 * For messages this always holds. These may still come behind the mark: an estimated transition, a finding
 * that judges a session, a conversation, a talk burst or a grant of the floor as that ends, and what waits
 * for a timer that is set to more than those 35 s. */
mcptt_time mcptt_analyser_final(const struct mcptt_analyser *analyser);
/* Appends the clear form of an SRTCP or SRTP packet, if a key that is known by now opens it. It hands on
 * nothing. */
bool mcptt_analyser_decrypt(struct mcptt_analyser *analyser, const uint8_t *octets, size_t length,
                            GByteArray *clear);
/* An ICMP "port unreachable" came back for the quoted datagram, whose octets are not needed. */
void mcptt_analyser_unreachable(struct mcptt_analyser *analyser, const struct mcptt_datagram *quoted);
/* Closes every session at the time of the last tick. */
void mcptt_analyser_finish(struct mcptt_analyser *analyser);
void mcptt_analyser_free(struct mcptt_analyser *analyser);

/* Any protocol may pick a MONP port as its source port, so the less the ports prove, the better the octets
 * must fit. */
bool mcptt_monp_is_plausible(const struct mcptt_message *message, const struct mcptt_settings *settings,
                             uint16_t src_port, uint16_t dst_port);

struct mcptt_totals {
    uint64_t messages[MCPTT_PROTOCOL_COUNT];
    uint64_t sessions, conversations, media, duplicates, keep_alives, refused_sessions, clock_steps;
    uint64_t users, refused_users;
    uint64_t lone_calls;      /* that were left out of conversations, for want of room */
    uint64_t hurried;         /* off-network packets that were judged without hindsight, for want of room */
    uint64_t unheld;          /* sessions and users whose records went on early; known at the end */
    uint64_t forgotten_early; /* messages that were forgotten while a copy could still come */
    uint64_t foreign_rtp, foreign_rtcp, foreign_srtcp, stun, other_udp; /* in no MCPTT session */
};

const struct mcptt_totals *mcptt_analyser_totals(const struct mcptt_analyser *analyser);
