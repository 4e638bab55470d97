"""A quarter of an hour at the server of a fire service, with twelve clients."""
from dataclasses import replace

from encoder import mcpc, mcpt
from encoder.flow import Flow, sample, uri
from encoder.on_network import Call, Session

GROUPS = {
    "fire-north": ["dispatch-1", "engine-11", "engine-12", "ladder-14"],
    "fire-south": ["dispatch-2", "engine-21", "rescue-23"],
    "ambulance": ["medic-31", "medic-32", "medic-33"],
    "command": ["chief-1", "dispatch-1", "dispatch-2"],
}


class Service:
    def __init__(self, flow: Flow) -> None:
        self.flow = flow
        self.calls = 0
        self.clients: dict[str, Session] = {}
        for number, name in enumerate(dict.fromkeys(sum(GROUPS.values(), [])), 1):
            flow.wait(flow.about(2.5))
            self.clients[name] = session = Session(flow, name, f"192.0.2.{10 + number}", number=number)
            session.round_trip = 0.008 if name.startswith("dispatch") else flow.about(0.06)
            session.establish()

    def new_call(self, at: float, caller: str, target: str) -> Call:
        self.flow.now = at + self.flow.about(3)
        self.calls += 1
        return Call(uri(f"call-{1040 + self.calls}"), uri(caller), uri(target),
                    mcpc.PRIVATE if target in self.clients else mcpc.PREARRANGED)

    def burst(self, talker: Session, members: list[Session], grant_delay: float, implicit: bool) -> None:
        flow, seconds = self.flow, self.flow.about(3.5)
        if not implicit:
            talker.request()
        flow.wait(flow.about(grant_delay))
        talker.grant()
        granted = flow.now
        for member in members:
            if member is not talker:
                flow.now = granted + talker.round_trip
                member.listen(talker.user, seconds, talker.client.ssrc)
        flow.now = granted
        talker.speech(seconds)
        talker.release()

    def join_late(self, session: Session, call: Call, talker: Session, until: float) -> Session:
        session.refer(replace(call, caller=session.user))
        session.join()
        session.listen(talker.user, until - self.flow.now, talker.client.ssrc)
        return session

    def call(self, at: float, target: str, talkers: str, *, busy: str = "", unreachable: str = "", lossy: str = "",
             denied: str = "", late: str = "", vanishes: str = "", grant_delay: float = 0.04) -> None:
        """The first talker calls. Each keyword names the client to which that happens."""
        flow, names = self.flow, talkers.split()
        call = self.new_call(at, names[0], target)
        self.clients[names[0]].refer(call, implicit_request=not lossy)
        invited, members = flow.now, []
        for name in GROUPS.get(target, [names[0], target]):
            if name == late:
                continue
            flow.now, session = invited + flow.about(0.1 if name == names[0] else 0.03), self.clients[name]
            connect = session.connect(call)
            if name == busy:
                session.acknowledge(mcpc.BUSY, reason_cause=mcpc.CAUSE_GSM_CALL)
                session.hang_up(reason_cause=mcpc.CAUSE_GSM_CALL)
            elif name == unreachable:
                session.repeat(connect, times=2)
            else:
                session.repeat(connect, times=name == lossy)
                session.acknowledge()
                if name != names[0] or lossy:
                    session.floor_down(mcpt.IDLE)
                members.append(session)
        flow.now = invited + (2.3 if lossy else 0.2)
        for turn, name in enumerate(names):
            started = flow.now
            self.burst(self.clients[name], members, grant_delay, implicit=turn == 0 and not lossy)
            ended, flow.now = flow.now, started + 1.2
            if denied and turn == 0:
                self.clients[denied].request()
                self.clients[denied].floor_down(mcpt.DENY, mcpt.reject_cause(mcpt.ANOTHER_HAS_PERMISSION))
            if late and turn == 0:
                members.append(self.join_late(self.clients[late], call, self.clients[name], ended))
            flow.now = ended + flow.about(1.5)
        ended = flow.now + 10
        for session in members:
            flow.now = ended
            disconnect = session.disconnect(reason_cause=mcpc.CAUSE_INACTIVITY)
            if session.user == uri(vanishes):
                session.repeat(disconnect, times=2)
            else:
                session.acknowledge()


@sample
def busy_day(flow: Flow) -> None:
    """Twelve clients and four groups for a quarter of an hour; most calls work, and a few fail in different ways."""
    flow.speech_interval = 0.4
    service = Service(flow)
    service.call(45, "fire-north", "dispatch-1 engine-11 dispatch-1")
    service.call(70, "ambulance", "medic-31 medic-33")
    service.call(130, "fire-south", "dispatch-2 rescue-23 engine-21", denied="engine-21")
    service.call(190, "fire-north", "engine-11 dispatch-1", busy="ladder-14")
    service.call(250, "chief-1", "dispatch-1 chief-1 dispatch-1")
    flow.now = 290
    visitor = Session(flow, "tanker-41", "192.0.2.41", number=41)
    visitor.respond(visitor.send(visitor.invite()), 403, warning="100 function not allowed due to user authorisation")
    service.call(330, "ambulance", "medic-32 medic-31 medic-32", lossy="medic-33")
    service.call(400, "command", "chief-1 dispatch-2 dispatch-1", late="dispatch-2")
    service.clients["medic-32"].refer(service.new_call(450, "medic-32", "command"), 403,
                                      "120 user is not affiliated to this group")
    service.call(500, "fire-north", "dispatch-1 ladder-14 engine-11", unreachable="engine-12")
    service.call(570, "fire-south", "engine-21 dispatch-2", grant_delay=0.42)
    service.call(640, "medic-31", "dispatch-2 medic-31")
    service.call(700, "fire-north", "ladder-14 engine-12 dispatch-1", late="engine-12")
    service.call(770, "fire-south", "dispatch-2 engine-21", vanishes="rescue-23")
    flow.now = 850
    for name, session in service.clients.items():
        flow.wait(flow.about(3))
        session.bye(by_server=name == "rescue-23")
