"""Control channels under SRTCP. The keys are made up, and protected.keys lists them."""
from encoder.flow import Flow, sample
from encoder.srtcp import Key, protect

from .calls import pre_established_call
from .group_calls import off_network_group_call

CSK = Key(bytes.fromhex("2a11ce01"), bytes(range(0x10, 0x20)), bytes(range(0x20, 0x2c)))
GMK = Key(bytes.fromhex("0f12e0010b0b0002"), bytes(range(0x30, 0x40)), bytes(range(0x40, 0x4c)))


@sample
def protected_call(flow: Flow) -> None:
    """pre-established-call under AES-GCM with a 4-octet MKI."""
    pre_established_call(flow)
    flow.datagrams = protect(flow.datagrams, CSK)


@sample
def protected_group_call(flow: Flow) -> None:
    """off-network-group-call with its floor control under AES-GCM and an 8-octet MKI."""
    off_network_group_call(flow)
    flow.datagrams = protect(flow.datagrams, GMK)
