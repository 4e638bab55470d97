"""Scripts one call across all its legs, as a capture at the server has it."""
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Callable, Collection, Iterable, Iterator, Mapping, Optional, Sequence

from . import mcpc, mcpt, rtp
from .flow import Flow, uri
from .on_network import SERVER, Call, Session
from .ordinary import AUTOMATIC, INCOMING, MANUAL, OUTGOING, PRE_ESTABLISHED, REFERRED

EVERY_PACKET = range(1 << 32)


@dataclass
class Relay:
    """How the server sends speech on. A header field that it rewrites is the listener's leg's own."""
    delay: float = 0.004
    ssrc: bool = False
    sequence: bool = False
    timestamp: bool = False


@dataclass
class Burst:
    """What the script put into the capture."""
    talker: "Member"
    packets: int = 0
    sent_on: Counter["Member"] = field(default_factory=Counter)


class Member(Session):
    """A client whose calls are on a pre-established session, or on demand."""

    def __init__(self, flow: Flow, name: str, number: int, pre_established: bool = False, server: str = SERVER,
                 address: str = "") -> None:
        super().__init__(flow, name, address or f"192.0.2.{9 + number}", server, number)
        self.number = number
        self.pre_established = pre_established
        self.way = ""
        if pre_established:
            self.establish()


class WholeCall:
    def __init__(self, flow: Flow, call: Optional[Call] = None, relay: Optional[Relay] = None,
                 identity: Optional[Callable[[Member], str]] = None) -> None:
        """`identity` gives each leg its session identity, as a server does that substitutes its own."""
        self.flow = flow
        self.call = call or Call()
        self.relay = relay or Relay()
        self.identity = identity or (lambda _: self.call.identity)
        self.present: list[Member] = []
        self.bursts: list[Burst] = []

    def at_once(self, members: Iterable[Member]) -> Iterator[Member]:
        """What the loop's body scripts for each member begins at the same time."""
        start = end = self.flow.now
        for member in list(members):
            self.flow.now = start
            yield member
            end = max(end, self.flow.now)
        self.flow.now = end

    def others(self, member: Member) -> list[Member]:
        return [each for each in self.present if each is not member]

    def _as_told(self, member: Member) -> Call:
        target = self.call.target if self.call.group or member.user == self.call.caller else member.user
        return replace(self.call, identity=self.identity(member), target=target)

    # Call control

    def start(self, caller: Member, *invited: Member, refusing: Collection[Member] = ()) -> "WholeCall":
        """The server invites the others before it answers the caller, and then says that the floor is idle."""
        self.call = replace(self.call, caller=caller.user)

        def invite_all() -> None:
            for member in self.at_once(invited):
                if member in refusing:
                    self.refuse(member)
                else:
                    self.invite(member)

        self.enter(caller, invite_all)
        self.idle()
        return self

    def enter(self, member: Member, meanwhile: Callable[[], object] = lambda: None) -> None:
        """By the member's own request: it starts the call, joins a chat, or rejoins."""
        call = replace(self._as_told(member), caller=member.user)
        member.way = REFERRED if member.pre_established else OUTGOING
        if member.pre_established:
            member.refer(call)
            meanwhile()
            member.join(call)
        else:
            invite = member.dial(call)
            member.respond(invite, 100)
            meanwhile()
            member.put_through(invite)
        self.present.append(member)

    def invite(self, member: Member, manual: bool = False) -> None:
        call = self._as_told(member)
        member.way = INCOMING if not member.pre_established else MANUAL if manual else AUTOMATIC
        if member.way != AUTOMATIC:
            member.answer(member.ring(call) if member.pre_established else member.be_invited(call))
        if member.pre_established:
            member.join(call)
        self.present.append(member)

    def refuse(self, member: Member) -> None:
        """The member is invited, and is busy."""
        if member.pre_established:
            member.connect(self._as_told(member))
            member.acknowledge(mcpc.BUSY)
            member.hang_up()
        else:
            member.respond(member.be_invited(self._as_told(member)), 486)

    def leave(self, member: Member) -> None:
        self.present.remove(member)
        (member.leave if member.pre_established else member.bye)()

    def end(self) -> None:
        """The server releases everybody."""
        for member in self.at_once(self.present):
            if member.way in PRE_ESTABLISHED:
                member.hang_up()
            else:
                member.bye(by_server=True)
        self.present.clear()

    # Floor control

    def idle(self) -> None:
        for member in self.at_once(self.present):
            member.floor_down(mcpt.IDLE)

    def grant(self, talker: Member) -> None:
        for member in self.at_once(self.present):
            if member is talker:
                member.grant()
            else:
                self.tell_taken(member, talker)

    def tell_taken(self, listener: Member, talker: Member) -> None:
        listener.taken(talker.user, (listener.server if self.relay.ssrc else talker.client).ssrc)

    def revoke(self, talker: Member, cause: int) -> None:
        talker.floor_down(mcpt.REVOKE, mcpt.reject_cause(cause))

    def take_floor(self, talker: Member) -> None:
        talker.request()
        self.grant(talker)

    def release(self, talker: Member) -> None:
        talker.floor_up(mcpt.RELEASE)
        self.idle()

    # Speech

    def speak(self, talker: Member, seconds: float, *, lost: Collection[int] = (),
              withheld: Optional[Mapping[Member, Collection[int]]] = None, late: Sequence[float] = (0,),
              silence: Collection[int] = (), unsent: Collection[int] = (), goes_on: bool = False) -> Burst:
        """Packets count from 0. Those `lost` never reach the server, and those `withheld` are not sent on to that
        member. Each arrives `late` by the next of those times. `silence` are SID frames; `unsent` are DTX gaps."""
        flow = self.flow
        if not goes_on:
            self.bursts.append(Burst(talker))
            flow.wait(flow.about(talker.round_trip))
        burst, start, count = self.bursts[-1], flow.now, round(seconds / flow.speech_interval)
        for index in (each for each in range(count) if each not in unsent):
            talker.client.sequence += 1
            if index in lost:
                continue
            spoken = start + index * flow.speech_interval
            frame = rtp.SID_FRAME if index in silence else rtp.speech_frame(talker.client.ssrc, talker.client.sequence)
            flow.now = spoken + late[index % len(late)]
            flow.send(talker.client.audio, talker.server.audio,
                      rtp.packet(talker.client.ssrc, talker.client.sequence, spoken, not burst.packets, frame))
            burst.packets += 1
            flow.wait(self.relay.delay)
            for member in self.others(talker):
                packet = self._relayed(talker, member, spoken, frame)
                if index not in (withheld or {}).get(member, ()):
                    flow.send(member.server.audio, member.client.audio, packet)
                    burst.sent_on[member] += 1
        flow.now = start + count * flow.speech_interval
        return burst

    def _relayed(self, talker: Member, listener: Member, spoken: float, frame: bytes) -> bytes:
        listener.server.sequence += 1
        return rtp.packet((listener.server if self.relay.ssrc else talker.client).ssrc,
                          (listener.server if self.relay.sequence else talker.client).sequence,
                          spoken + self.relay.timestamp * (1000.005 + listener.number), frame=frame)

    def talk(self, talker: Member, seconds: float,
             withheld: Optional[Mapping[Member, Collection[int]]] = None) -> Burst:
        """From the request to Floor Idle, and a pause."""
        self.take_floor(talker)
        burst = self.speak(talker, seconds, withheld=withheld)
        self.release(talker)
        self.flow.wait(1)
        return burst


def crew(flow: Flow, names: str, first_number: int = 1) -> list[Member]:
    """`crew(flow, "alice bob*")`: a star gives that member a pre-established session."""
    members = [Member(flow, name.rstrip("*"), number, name.endswith("*"))
               for number, name in enumerate(names.split(), first_number)]
    flow.wait(1)
    return members


def private_call(callee: Member, identity: str = uri("call-1")) -> Call:
    return Call(identity, target=callee.user, session_type=mcpc.PRIVATE)
