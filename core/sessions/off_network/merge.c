#include "sessions/off_network/merge.h"

#include "sessions/off_network/floor.h"
#include "sessions/off_network/member.h"

#define RIVAL_ROUNDS 3

bool merge_wins(const struct off_network_call *one, const struct off_network_call *other)
{
    if (priority_of(one->type) != priority_of(other->type))
        return priority_of(one->type) > priority_of(other->type);
    return one->start_time != other->start_time ? one->start_time < other->start_time : one->id < other->id;
}

void merge_member(struct device *device, struct off_network_call *winner, struct witness witness)
{
    struct off_network_call *loser = member_call(device);
    if (loser && !loser->merged_into && merge_wins(winner, loser)) {
        loser->merged_into = winner->session.number;
        session_outcome(&loser->session, MCPTT_MERGED, "into session %u", winner->session.number);
        session_report(&loser->session, finding_of(FINDING_CALLS_MERGED, 0), witness.at,
                       "Call %u merges into call %u (session %u), which has %s", loser->id, winner->id,
                       winner->session.number,
                       priority_of(winner->type) != priority_of(loser->type) ? "the higher type"
                       : winner->start_time != loser->start_time             ? "the earlier start"
                                                                             : "the lower identifier");
    }
    witness.seen = false;
    floor_leave(device, loser, witness);
    member_join(device, winner, G_TAKES_PART, witness);
}

void merge_look_for_rival(struct off_network_call *call, struct moment at)
{
    GPtrArray *calls = call->peers->calls;
    for (unsigned i = 0; i < calls->len; i++) {
        const struct off_network_call *other = calls->pdata[i];
        if (other == call || other->session.kind != MCPTT_GROUP_CALL || !call->announced.frame ||
            other->announced.time <= call->announced.time || !merge_wins(other, call))
            continue;
        call->merging->rival = other->session.number;
        if (++call->merging->announced_beside_rival == RIVAL_ROUNDS - 1)
            call->merging->beside_rival = at;
    }
}

void merge_conclude(struct off_network_call *call)
{
    if (call->merging->beside_rival.frame)
        session_report(
            &call->session, note_unless_sure(FINDING_MERGE_FAILED, !call->merged_into, 0),
            call->merging->beside_rival,
            "Call %u is announced in %u rounds after session %u, which should have absorbed it; %s", call->id,
            call->merging->announced_beside_rival, call->merging->rival,
            call->merged_into ? "they merge later" : "they never merge");
}
