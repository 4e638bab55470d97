/* A conversation's talk bursts: what came in from the talker, and what went out to each listener. */
#pragma once

#include "sessions/conversation/member.h"

#define MAX_OPEN_BURSTS 16 /* of one conversation; past that, the oldest ends */
#define MAX_TOLD_APART 8   /* open bursts, among which each packet of a listener is looked for */
#define RECENT_PACKETS 64  /* of a talker, in which its listeners' copies are looked up */

/* What may be the same in a packet and its copy. A server may rewrite any of them. */
struct packet_mark {
    uint32_t ssrc, timestamp, content;
    uint16_t sequence;
};

/* What one listener was sent of a burst. Here and below, what each packet needs comes first. */
struct hearing {
    struct talk_burst *burst;
    uint64_t packets;
    uint32_t ssrc;
    unsigned sample_step; /* 0 if nobody wants its delay */
    struct rtp_stream stream;
    uint32_t timestamp_offset;
    uint64_t earlier_lost;            /* under an SSRC before this one */
    uint64_t owed_before, owed_until; /* counts of the talker's packets when it joined and left */
    uint64_t sent_before, sent_until;
    bool left;
    struct moment first;
    mcptt_frame talker_frame;
    unsigned sample_count;
    int32_t samples[DELAY_SAMPLES]; /* microseconds */
};

struct talk_burst {
    struct member *talker; /* NULL if its speech is not in the capture */
    mcptt_time closed;     /* when the talker's floor ended, or 0 */
    struct moment last_copy, last;
    uint64_t packets;
    uint64_t owed; /* those that came while the talker had the floor */
    uint32_t ssrc, number;
    struct rtp_stream stream;
    uint64_t earlier_lost;
    char *talker_name; /* without `talker`, who the server says it is */
    struct moment first;
    mcptt_time overlap;  /* with other bursts */
    GPtrArray *hearings; /* by the members' places; any may be NULL */
    struct recent_packet {
        struct packet_mark mark;
        struct moment at;
    } recent[RECENT_PACKETS];
};

struct speech {
    struct observer *observer;
    unsigned count, bursts;        /* open; ever */
    bool from_clients, to_clients; /* some has been captured */
    bool direct;                   /* off-network, where no server sends it on */
    uint32_t conversation;
    size_t *memory; /* the tracker's */
    const GPtrArray *members;
    GPtrArray *audience; /* those of them that have not left before every open burst */
    struct talk_burst *open[MAX_OPEN_BURSTS];
};

static inline struct hearing *burst_hearing(const struct talk_burst *burst, const struct member *member)
{
    return member->place < burst->hearings->len ? burst->hearings->pdata[member->place] : NULL;
}

/* More talk at once than any floor allows, as when unrelated calls bear one group's name. */
static inline bool speech_is_crowded(const struct speech *speech)
{
    return speech->count > MAX_TOLD_APART;
}

struct packet_mark speech_mark(const struct media *media);
/* Whether the two are one packet on two legs, by more than a coincidence. */
bool speech_same_packet(const struct packet_mark *one, const struct packet_mark *other);

/* Each returns whether a burst has begun. `permitted`: the server owes the packet to the listeners. */
bool speech_from(struct speech *speech, struct member *talker, const struct speech_event *event,
                 bool permitted);
bool speech_to(struct speech *speech, struct member *listener, const struct speech_event *event,
               const struct member *holder);
/* The member's floor has ended. Its burst goes on while packets trail. */
void speech_close(struct member *talker, mcptt_time time);
/* The member's next packet begins a burst. */
void speech_supersede(struct member *talker, mcptt_time time);
/* The server says that the floor is idle, or is another's: so ends speech whose talker is not in the capture.
 */
void speech_news(struct member *listener, mcptt_time time, bool idle);
void speech_member_joins(struct speech *speech, const struct member *member);
void speech_member_leaves(struct speech *speech, struct member *member, mcptt_time time);
/* Takes over the other's open bursts, before its members are added after these. */
void speech_absorb(struct speech *speech, struct speech *other);
mcptt_time speech_due(const struct speech *speech);
/* Hands on the bursts that are over by then. */
void speech_expire(struct speech *speech, mcptt_time time);

/* ---- burst_record.c ---- */

/* Hands on the burst with its findings and measurements. */
void burst_record_emit(const struct speech *speech, const struct talk_burst *burst);
