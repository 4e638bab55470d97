"""Compressed and damaged SIP bodies in a whole call, over UDP and TCP, in the tool and in Wireshark."""
import gzip
import re
import zlib
from dataclasses import replace

import pytest

from carriers.files import pcap
from carriers.streams import over_tcp
from carriers.trials import call, frames_of, written
from harness import records, tshark

TRANSPORTS = {"udp": frames_of, "tcp": over_tcp()}
CODINGS = {"gzip": gzip.compress, "deflate": zlib.compress}


def altered(change):
    """`change` turns the head and body of each SIP message that has a body into a new head, body and Content-Length."""
    def rewrite(payload):
        head, _, body = payload.partition(b"\r\n\r\n")
        if not body:
            return payload
        head, body, length = change(head, body)
        return re.sub(rb"Content-Length: \d+", b"Content-Length: %d" % length, head) + b"\r\n\r\n" + body
    return [replace(each, payload=rewrite(each.payload)) if each.is_sip else each for each in call()]


def compressed(coding):
    def change(head, body):
        packed = CODINGS[coding](body)
        return head + b"\r\nContent-Encoding: " + coding.encode(), packed, len(packed)
    return altered(change)


def story(path):
    return [(each["name"], each["session"], each["fields"]) for each in records("messages", path)]


def in_wireshark(path):
    return tshark(path, "-Y", "mcptt.to || mcptt.finding", "-T", "fields", "-e", "mcptt.to", "-e", "mcptt.finding")


@pytest.fixture
def saved(tmp_path):
    return lambda datagrams, transport="udp": written(tmp_path, pcap(TRANSPORTS[transport](datagrams)))


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("coding", CODINGS)
def test_a_compressed_call_reads_like_a_plain_one(saved, coding, transport):
    plain = story(saved(call()))
    path = saved(compressed(coding), transport)
    assert story(path) == plain and any("group_identity" in fields for name, _, fields in plain if name == "REFER")
    assert records("check", path) == []


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_wireshark_follows_a_compressed_call(saved, transport):
    plain = in_wireshark(saved(call(), transport))
    assert "in-use" in plain and in_wireshark(saved(compressed("gzip"), transport)) == plain


def mismeasured(error):
    return altered(lambda head, body: (head, body, len(body) + error))


def called_multipart():
    return altered(lambda head, body: (head.replace(b"application/sdp", b"multipart/mixed;boundary=b"), body,
                                       len(body)))


@pytest.mark.parametrize("datagrams, words", [(mismeasured(-150), "Content-Length says"),
                                              (mismeasured(40), "Content-Length promises"),
                                              (called_multipart(), "has no boundary")], ids=["small", "large", "type"])
def test_a_relays_damage_is_named_and_loses_nothing(saved, datagrams, words):
    plain = story(saved(call()))
    path = saved(datagrams)
    assert story(path) == plain
    findings = records("check", path)
    assert findings and all(each["code"] == "malformed" and words in each["text"] for each in findings)
    assert words in tshark(path, "-Y", 'mcptt.finding == "malformed"', "-T", "fields", "-e", "_ws.expert.message")


def test_a_small_content_length_on_a_stream_is_not_the_xmls_fault(saved):
    texts = [each["text"] for each in records("check", saved(mismeasured(-20), "tcp"))]
    assert any("Content-Length says" in text for text in texts) and not any("XML" in text for text in texts)
