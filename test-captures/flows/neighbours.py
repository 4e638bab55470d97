"""MBMS subchannel control, MCVideo and MCData."""
import struct
import uuid

from encoder import mcpt, monp
from encoder.capture import Endpoint, packed
from encoder.control import Field, app_packet, number, string
from encoder.flow import Flow, sample, uri

from . import group_calls

MCDATA, MCVIDEO = 21, 22
SERVER, CLIENT = Endpoint("198.51.100.1", 30002), Endpoint("192.0.2.10", 20002)
BEARER = Endpoint("239.2.2.2", 7000)
ALICE, BOB = Endpoint("192.0.2.10", monp.PORT), Endpoint("192.0.2.11", monp.PORT)
TMGI = bytes.fromhex("00000100f110")
CONVERSATION, MESSAGE = "5f0c1d2e-3a4b-4c5d-8e6f-708192a3b4c5", "00112233-4455-4677-8899-aabbccddeeff"


def lv_e(value: bytes) -> bytes:
    return struct.pack("!H", len(value)) + value


def user(name: str) -> bytes:
    return lv_e(uri(name).encode())


def subchannel(address: str, media_port: int, floor_port: int = 0) -> Field:
    ports = struct.pack("!II", floor_port, media_port) if floor_port else struct.pack("!I", media_port)
    return Field(0, bytes([0x12 if floor_port else 0x10, (":" in address) << 4]) + ports + packed(address))


def as_video(payload: bytes) -> bytes:
    """The MCVideo twin of an MCPTT off-network message."""
    return bytes([MCVIDEO, payload[0] + (128 if payload[0] < monp.ALERT else 126)]) + payload[1:]


def send_all(flow: Flow, *datagrams: tuple[Endpoint, Endpoint, bytes]) -> None:
    for datagram in datagrams:
        flow.wait(0.25)
        flow.send(*datagram)


@sample
def mbms_subchannel(flow: Flow) -> None:
    """A group is mapped to a bearer, has floor control on it and is unmapped, in MCMC and in the older MCCP."""
    group, floor = uri("fire-north"), Endpoint("239.2.2.3", 7004)
    ports = subchannel(floor.address, 7002, floor.port)

    send_all(
        flow,
        (SERVER, BEARER, app_packet("MCMC", 0, 1, [string(2, group), Field(1, TMGI), ports])),
        (SERVER, floor, mcpt.message(mcpt.TAKEN, 1, mcpt.granted_party(uri("bob")), mcpt.sequence_number(1))),
        (SERVER, floor, mcpt.message(mcpt.IDLE, 1, mcpt.sequence_number(2))),
        (SERVER, BEARER, app_packet("MCMC", 2, 1, [string(2, group)])),
        (SERVER, BEARER, app_packet("MCMC", 3, 1, [Field(1, TMGI), Field(3, b"\1")])),
        (SERVER, BEARER, app_packet("MCMC", 1, 1, [string(2, group)])),
        (SERVER, BEARER, app_packet("MCCP", 0, 1, [string(3, group), Field(1, TMGI), subchannel("ff0e::7", 7002)])))


@sample
def mcvideo_transmission(flow: Flow) -> None:
    """Transmission control: a rejected request, a granted one, its end, and a mapping to a bearer."""
    request = app_packet("MCV0", 0, 7, [mcpt.priority(5), mcpt.user_id(uri("alice"))])
    send_all(
        flow,
        (CLIENT, SERVER, request),
        (SERVER, CLIENT, app_packet("MCV1", 1, 1, [mcpt.reject_cause(1)])),
        (CLIENT, SERVER, request),
        (SERVER, CLIENT, app_packet("MCV1", 0x10, 1, [mcpt.duration(30), Field(24, struct.pack("!I2x", 0x51DE0))])),
        (CLIENT, SERVER, app_packet("MCV2", 4, 7, [mcpt.acknowledged_type(0), Field(16, b"MCV1\0\0")])),
        (SERVER, CLIENT, app_packet("MCV1", 13, 1, [string(17, uri("bob")), string(18, uri("carol"))])),
        (SERVER, CLIENT, app_packet("MCV1", 7, 1, [number(15, 1), Field(19, b"\3\0")])),
        (CLIENT, SERVER, app_packet("MCV2", 0, 7, [mcpt.user_id(uri("alice"))])),
        (SERVER, BEARER, app_packet("MCV3", 0, 1, [string(2, uri("fire-north")), Field(1, TMGI), Field(0, b"\1\2")])))


@sample
def mcvideo_group_call(flow: Flow) -> None:
    """The call control of off-network-group-call in MCVideo's carrier, then a video push."""
    group_calls.off_network_group_call(flow)
    flow.datagrams = [each._replace(payload=as_video(each.payload)) for each in flow.datagrams
                      if each.destination.port == monp.PORT]
    call = struct.pack("!H", 99)
    send_all(
        flow,
        (ALICE, BOB, bytes([MCVIDEO, 147]) + call + user("alice") + user("bob") + user("carol")),
        (BOB, ALICE, bytes([MCVIDEO, 149]) + call),
        (BOB, ALICE, bytes([MCVIDEO, 150]) + call + b"\1" + user("bob") + user("alice") + b"\x20\2"))


@sample
def mcdata_short_message(flow: Flow) -> None:
    """An off-network short message and its notification, in both readings; an alert, whose body stays raw."""
    time = int(flow.start).to_bytes(5, "big")
    ids = uuid.UUID(CONVERSATION).bytes + uuid.UUID(MESSAGE).bytes
    send_all(
        flow,
        (ALICE, BOB, bytes([MCDATA, 7]) + time + b"\2" + ids + user("alice") + b"\x22\5\x81\x7c" + user("bob")
         + b"\x78" + lv_e(b"\1Hydrant 4 is dry") + b"\x78" + lv_e(b"\2\xca\xfe")),
        (BOB, ALICE, bytes([MCDATA, 8, 2]) + time + ids + user("bob")),
        (BOB, ALICE, bytes([MCDATA, 8, 3]) + time + ids + b"\x22\5"),
        (ALICE, BOB, bytes([MCDATA, 0xC0 | 17]) + b"\1\2\3"))
