"""A flow is a clock and the datagrams sent so far. A sample is a function that fills one."""
import importlib
import pkgutil
import random
from typing import Callable

from . import capture
from .capture import Datagram, Endpoint

START = 1748851200  # 2025-06-02 08:00:00 UTC
DOMAIN = "mcptt.example"


def uri(name: str) -> str:
    return f"sip:{name}@{DOMAIN}"


class Flow:
    def __init__(self, start: float = START, seed: int = 1) -> None:
        self.start = start
        self.now = 0.0  # seconds since the start; set it back to script what happens in parallel
        self.random = random.Random(seed)
        self.speech_interval = 0.1  # thinner than real speech, to keep samples small
        self._sent: list[Datagram] = []

    def wait(self, seconds: float) -> None:
        self.now += seconds

    def about(self, seconds: float) -> float:
        """Within 30 % either way."""
        return seconds * (0.7 + 0.6 * self.random.random())

    def send(self, source: Endpoint, destination: Endpoint, payload: bytes) -> Datagram:
        self._sent.append(Datagram(round(self.start + self.now, 6), source, destination, payload))
        return self._sent[-1]

    def idle(self, seconds: float) -> None:
        """Let the capture run on, so that timers expire within it. An NTP request marks its end."""
        self.wait(seconds)
        self.send(Endpoint("203.0.113.5", 123), Endpoint("203.0.113.123", 123), b"\x23" + bytes(47))

    def forget(self) -> None:
        """The capture starts only now."""
        self._sent.clear()

    @property
    def datagrams(self) -> list[Datagram]:
        return sorted(self._sent, key=lambda datagram: datagram.time)

    @datagrams.setter
    def datagrams(self, datagrams: list[Datagram]) -> None:
        self._sent = list(datagrams)

    def pcap(self) -> bytes:
        return capture.pcap(capture.frames(self.datagrams))


Script = Callable[[Flow], None]
_scripts: dict[str, Script] = {}


def sample(script: Script) -> Script:
    """Marks a function in flows/ as a sample: `refused_call` is written to refused-call.pcap."""
    _scripts[script.__name__.replace("_", "-")] = script
    return script


def samples() -> dict[str, Script]:
    """Every sample of every module in flows/, by name."""
    for module in pkgutil.iter_modules(importlib.import_module("flows").__path__):
        importlib.import_module(f"flows.{module.name}")
    return dict(sorted(_scripts.items()))


def play(script: Script) -> Flow:
    flow = Flow()
    script(flow)
    return flow
