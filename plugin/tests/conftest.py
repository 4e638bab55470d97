"""tshark is slow to start, so each module dissects a few scripted captures once and tests look into the result."""
import collections
import re
from xml.etree import ElementTree

import pytest

from harness import tshark


class Packet:
    """One frame's tree. packet[NAME] lists the values of that field."""

    def __init__(self, element):
        self.items = collections.defaultdict(list)
        for item in element.iter():
            self.items[item.get("name")].append(item)
        self.number = int(self["frame.number"][0])

    def __getitem__(self, name):
        return [item.get("show") for item in self.items[name]]

    def numbers(self, name):
        return [int(value, 0) for value in self[name]]

    def octets(self, name):
        """Where the field lies in the UDP payload, as (offset, length)."""
        start = int(self.items["udp"][0].get("pos")) + 8
        return [(int(item.get("pos")) - start, int(item.get("size"))) for item in self.items[name]]


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Writes a flow, or the octets of a capture, to a file."""
    def write(flow):
        path = tmp_path_factory.mktemp("capture") / "flow.pcap"
        path.write_bytes(flow if isinstance(flow, bytes) else flow.pcap())
        return path
    return write


@pytest.fixture(scope="session")
def reports():
    """The text of several -z reports from one run, by what follows "mcptt," in the option."""
    def by_name(capture, names, *options):
        """An empty table of Wireshark's own goes between them. tshark prints the last report first."""
        asked = [word for name in names for word in ("-z", f"mcptt,{name}", "-z", "io,phs,frame.number == 0")]
        texts = re.split(r"\n=+\nProtocol Hierarchy Statistics\n[^\n]*\n+=+\n", tshark(capture, "-q", *asked, *options))
        assert len(texts) == len(names) + 1
        return dict(zip(names, reversed(texts)))
    return by_name


@pytest.fixture(scope="session")
def dissect(save):
    """The packets of a flow by frame number."""
    def packets(flow, *options):
        root = ElementTree.fromstring(tshark(save(flow), "-T", "pdml", *options))
        return {packet.number: packet for packet in map(Packet, root)}
    return packets
