/* How early, late or long a thing may be before the observer reads it differently. None is a timer of the
 * specification: those are settings (timers.def). */
#pragma once

#include "mcptt/base.h"

#define MILLISECONDS(count) ((count)*MCPTT_MILLISECOND)
#define SECONDS(count) ((count)*MCPTT_SECOND)

// clang-format off
/* ---- The capture ---- */
#define REORDERING            SECONDS(2)        /* interfaces deliver their frames out of order by less than this */
#define SAME_PACKET           MILLISECONDS(10)  /* longer than a way through a host or a mirror, shorter than any repeat */
#define SAME_PACKET_ELSEWHERE MILLISECONDS(250) /* between two capture points; no on-network timer repeats this soon */
#define TIMER_GRACE           MILLISECONDS(500) /* the packet that an expiry sends may come this much after it */
#define TIMER_ACCURACY        MILLISECONDS(10)  /* a gap this close to a timer's value is that timer's doing */
#define LATE_VERDICT          SECONDS(35)       /* a step is known this long after its time: SIP's 64*T1, and grace */

/* ---- Speech ---- */
#define SHORTEST_PACKET_TIME  MILLISECONDS(5)   /* numbers that rise faster were skipped by the sender, not lost */

/* ---- SIP ---- */
#define FORWARDING            MILLISECONDS(100) /* a proxy passes a message on within this time */
#define MANY_REPEATS          SECONDS(15)       /* repeats of a 2xx over this long are no single lost ACK */
#define CHALLENGE_TIME        SECONDS(4)        /* a challenge comes this soon, even if its request is repeated */
#define LONGEST_RINGING       SECONDS(64)       /* between the 2xx to a REFER and its Connect */
#define INVITING_ALL          SECONDS(1)        /* a server invites all members of a group within this time */
#define OVERTAKING            SECONDS(1)        /* floor control runs ahead of SIP, or speech of floor control */

/* ---- Users ---- */
#define CROSSING_NOTIFY       SECONDS(2)        /* a NOTIFY that crossed a PUBLISH is put right by the next within this */

/* ---- On-network ---- */
#define IN_FLIGHT_ON_NETWORK  MILLISECONDS(500) /* packets under way when a state changed: a round trip over LTE */
#define PROMPTLY              MILLISECONDS(500) /* a server's reaction, with no timer or user in between */
#define LASTING               MILLISECONDS(30)  /* speech this long is more than a stray packet or two */
#define TALKING               MILLISECONDS(100) /* since the last packet of someone who has not stopped */
#define LINGER                SECONDS(5)        /* a session outlives its end, for answers and stray packets */
#define IDLE_SESSION          SECONDS(3 * 3600) /* without a packet; longer than usual session timers */
#define IDLE_FLOOR            SECONDS(600)      /* the same for floor control that no SIP goes with */

/* ---- Off-network ---- */
#define IN_FLIGHT_OFF_NETWORK MILLISECONDS(100) /* speech trails the message that ends it: one radio hop */
#define AUTOMATIC             MILLISECONDS(250) /* an answer this soon was sent by the device, not by its user */
#define TYPICAL_ANSWER        SECONDS(4)        /* a user takes to accept, unless a packet says otherwise */
#define ANSWER_TIME           SECONDS(1)        /* a device that hears a request or an alert answers within this */
#define QUICK_REPEAT          MILLISECONDS(500) /* a floor message or probe this soon after its like repeats it */
#define SLOW_REPEAT           SECONDS(15)       /* the same for messages that are sent periodically */
#define SLOWEST_PRIVATE_REPEAT SECONDS(2)       /* a repeat this soon shows a longer timer, not a new attempt */
#define SHORTEST_REFRESH      MILLISECONDS(100) /* a refresh interval below this is a sender's mistake */
#define OVERLAP               MILLISECONDS(500) /* two talkers at once, for longer than handing over the floor takes */
#define PAUSE_IN_SPEECH       SECONDS(1)        /* a longer gap ends a burst */
#define PROBING               SECONDS(2)        /* a call without an identifier waits for one, beyond TFG1 */
#define SETTLING              SECONDS(5)        /* a call outlives its end, for repeats and stray packets */
#define FLOOR_ONLY_LINGER     SECONDS(60)       /* without a packet, for floor control that no call goes with */
#define PARTY_MEMORY          SECONDS(600)      /* devices are known this long after their group's last packet */
#define MEAN_STAY             SECONDS(120)      /* in a group call: a prior, for steps that no packet shows */
#define MEAN_ABSENCE          SECONDS(60)       /* from one: the same */
#define THINNING              MILLISECONDS(500) /* looking ahead needs one speech packet in each such stretch */
#define REPLAY_BATCH          SECONDS(5)        /* with hindsight, replay runs no more often than this */
// clang-format on
