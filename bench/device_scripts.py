"""What a few devices do off-network."""
from encoder import monp
from encoder.off_network import Device, Exchange, Group, GroupCall, GroupExchange, PrivateCall
from stamping import GROUP_ADDRESS, NETWORK, SESSION_TOKEN, Script, new_flow

GROUP = Group(f"group-{SESSION_TOKEN}", GROUP_ADDRESS)
VARIANTS = 4


def _devices(count: int) -> list[Device]:
    return [Device(f"user-{SESSION_TOKEN}-{number}", f"{NETWORK}.{number}") for number in range(1, count + 1)]


def _talk(call: Exchange, device: Device) -> None:
    call.talk(device, call.flow.about(1.2))
    call.flow.wait(call.flow.about(1))


def _group_call(seed: int) -> Script:
    first, *others, latecomer = _devices(3 + seed)
    call = GroupCall(new_flow(seed), GROUP, first).start(confirm=True)
    for device in others:
        call.send(device, monp.ACCEPT)
    _talk(call, first)
    call.join(latecomer, first)
    for device in (latecomer, others[0]):
        call.take_floor(device)
        _talk(call, device)
    call.announce(others[0])
    return Script(call.flow, "group-call")


def _private_call(seed: int) -> Script:
    caller, callee = _devices(2)
    call = PrivateCall(new_flow(seed), caller, callee).start()
    call.grant(caller, caller)
    _talk(call, caller)
    call.release(callee)
    return Script(call.flow, "private-call")


def _broadcast(seed: int) -> Script:
    sender, = _devices(1)
    call = GroupExchange(new_flow(seed), GROUP, sender, call_type=monp.BROADCAST_CALL)
    call.send(sender, monp.BROADCAST)
    call.grant(sender, sender)
    _talk(call, sender)
    call.send(sender, monp.BROADCAST_END)
    return Script(call.flow, "broadcast-call")


def _alert(seed: int) -> Script:
    sender, *others = _devices(2 + seed)
    alert = GroupExchange(new_flow(seed), GROUP, sender)
    for kind, answer in ((monp.ALERT, monp.ALERT_ACK), (monp.ALERT_CANCEL, monp.ALERT_CANCEL_ACK)):
        alert.send(sender, kind)
        for device in others:
            alert.send(device, answer)
        alert.flow.wait(3)
    return Script(alert.flow, "emergency-alert")


def mix() -> list[Script]:
    """Two group calls to each private call, broadcast and alert."""
    return [script(seed) for script in (_group_call, _group_call, _private_call, _broadcast, _alert)
            for seed in range(1, VARIANTS + 1)]
