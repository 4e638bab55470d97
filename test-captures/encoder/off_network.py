"""Scripts devices that talk to each other directly. Timers have the defaults of TS 24.379 and NIST's model."""
import zlib
from dataclasses import dataclass
from typing import Optional

from . import bodies, mcpt, monp, rtp
from .capture import Endpoint
from .control import Field
from .flow import Flow, uri
from .monp import Value

REACTION = 0.008
TFG1, TFG3, TFP1, T201 = 0.150, 0.040, 0.040, 0.040


@dataclass
class Device:
    name: str
    address: str
    sequence: int = 0

    @property
    def user(self) -> str:
        return uri(self.name)

    @property
    def ssrc(self) -> int:
        return zlib.crc32(self.name.encode())


def devices(prefix: str = "192.0.2.") -> tuple[Device, Device, Device]:
    return Device("alice", prefix + "10"), Device("bob", prefix + "11"), Device("carol", prefix + "12")


@dataclass
class Group:
    name: str = "fire-north"
    address: str = "239.1.1.1"
    port: int = 9000  # speech; floor control is two above


class Exchange:
    """What all kinds share: MONP messages built from one set of values, the floor, and speech."""

    def __init__(self, flow: Flow, port: int, **values: Value) -> None:
        self.flow = flow
        self.port = port
        self.values = values

    def destination(self, sender: Device) -> str:
        raise NotImplementedError

    def _emit(self, sender: Device, port: int, payload: bytes, after: Optional[float]) -> None:
        self.flow.wait(self.flow.about(REACTION) if after is None else after)
        self.flow.send(Endpoint(sender.address, port), Endpoint(self.destination(sender), port), payload)

    def send(self, sender: Device, kind: int, /, times: int = 1, every: float = 0.0, after: Optional[float] = None,
             **values: Value) -> None:
        payload = monp.message(kind, **self.values | {"sender": sender.user} | values)
        for count in range(times):
            self._emit(sender, monp.PORT, payload, every if count else after)

    def floor(self, sender: Device, kind: int, *fields: Field, about: Optional[Device] = None,
              after: Optional[float] = None) -> None:
        """User ID names the sender, unless the message is about another device."""
        self._emit(sender, self.port + 2, mcpt.message(kind, sender.ssrc, *fields, mcpt.user_id((about or sender).user),
                                                       mcpt.indicator(mcpt.NORMAL | mcpt.QUEUEING)), after)

    def grant(self, sender: Device, to: Device) -> None:
        self.floor(sender, mcpt.GRANTED, mcpt.duration(30), mcpt.audio_ssrc(to.ssrc), mcpt.priority(1), about=to)

    def take_floor(self, sender: Device) -> None:
        """In a silent group nobody answers, so the floor is taken after C201 requests."""
        for count in range(3):
            self.floor(sender, mcpt.REQUEST, mcpt.priority(1), after=T201 if count else None)
        self.floor(sender, mcpt.TAKEN, mcpt.granted_party(sender.user), mcpt.audio_ssrc(sender.ssrc), after=T201)

    def speech(self, sender: Device, seconds: float) -> None:
        for count in range(round(seconds / self.flow.speech_interval) + 1):
            sender.sequence += 1
            self._emit(sender, self.port, rtp.packet(sender.ssrc, sender.sequence, self.flow.now, not count),
                       self.flow.speech_interval if count else None)

    def talk(self, sender: Device, seconds: float) -> None:
        """Use the floor, then release it."""
        self.speech(sender, seconds)
        self.floor(sender, mcpt.RELEASE)


class GroupExchange(Exchange):
    def __init__(self, flow: Flow, group: Group, originator: Device, call_id: int = 4711,
                 call_type: int = monp.BASIC_CALL) -> None:
        sdp = bodies.sdp(group.address, group.port, group.port + 2, origin=originator.address)
        super().__init__(flow, group.port, group_id=uri(group.name), originator=originator.user, call_id=call_id,
                         call_type=call_type, sdp=sdp.text, refresh_interval=10000, organization="County Fire")
        self.group = group
        self.originator = originator

    def destination(self, sender: Device) -> str:
        return self.group.address


class GroupCall(GroupExchange):
    def start(self, confirm: bool = False) -> "GroupCall":
        """Probe until TFG1 expires, then announce the call and take the floor (TS 24.379 10.2.2.4.3.1)."""
        self.send(self.originator, monp.PROBE, times=4, every=TFG3)
        self.flow.wait(TFG1 - 3 * TFG3)
        self.values["start_time"] = int(self.flow.start + self.flow.now)
        self.change_type(self.originator, int(self.values["call_type"]))
        self.send(self.originator, monp.ANNOUNCEMENT, after=0, confirm_mode=confirm)
        self.grant(self.originator, self.originator)
        return self

    def announce(self, sender: Device, after: Optional[float] = None) -> None:
        self.send(sender, monp.ANNOUNCEMENT, after=after)

    def join(self, latecomer: Device, member: Device) -> None:
        self.send(latecomer, monp.PROBE)
        self.send(member, monp.ANNOUNCEMENT, after=0.025, probe_response=True)

    def change_type(self, user: Device, call_type: int) -> None:
        """Takes effect in the messages that follow."""
        self.values |= {"call_type": call_type, "last_change_user": user.user,
                        "last_change_time": int(self.flow.start + self.flow.now)}


class PrivateCall(Exchange):
    def __init__(self, flow: Flow, caller: Device, callee: Device, call_id: int = 815, port: int = 9100) -> None:
        super().__init__(flow, port, call_id=call_id, caller=caller.user, callee=callee.user,
                         call_type=monp.PRIVATE_CALL, commencement_mode=monp.AUTOMATIC)
        self.caller, self.callee = caller, callee

    def destination(self, sender: Device) -> str:
        return (self.callee if sender is self.caller else self.caller).address

    def _sdp(self, writer: Device) -> str:
        return bodies.sdp(writer.address, self.port, self.port + 2).text

    def set_up(self, times: int = 1, every: float = TFP1, mode: int = monp.AUTOMATIC) -> None:
        self.send(self.caller, monp.PRIVATE_SETUP, times, every, sdp=self._sdp(self.caller), commencement_mode=mode)

    def accept(self, times: int = 1) -> None:
        self.send(self.callee, monp.PRIVATE_ACCEPT, times, TFP1, sdp=self._sdp(self.callee))

    def start(self) -> "PrivateCall":
        self.set_up()
        self.accept()
        self.send(self.caller, monp.PRIVATE_ACCEPT_ACK)
        return self

    def release(self, sender: Device) -> None:
        self.send(sender, monp.PRIVATE_RELEASE)
        self.send(self.callee if sender is self.caller else self.caller, monp.PRIVATE_RELEASE_ACK)
