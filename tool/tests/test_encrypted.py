"""What is read through Wireshark's dissectors. They are slow to start, so a run has many sessions."""
import json
import os
import re
import shutil
import struct
import subprocess
from dataclasses import replace

import pytest
from carriers.encrypted import (TLS_1_2, TLS_1_3, Connection, esp_cbc, esp_gcm, in_records, over_tls, secrets_block,
                                websocket, wep)
from carriers.files import MILLISECOND, SECOND, Frame, Link, pcap, pcapng, read_pcap
from carriers.links import bridged, ppp
from carriers.packets import ESP, IPV4, TCP, UDP, Datagram, ip, udp
from carriers.streams import every, over_tcp, shuffled
from carriers.trials import Timeline, frames_of, read, written
from carriers.tunnels import ENDS, gtp_u, vxlan
from encoder.flow import Flow
from encoder.on_network import Call, Session

from harness import BUILD, NOBODY, TOOL, run, wireshark_home

SECTION_HEADER = 28
KEY, OTHER_KEY = bytes(range(0xa0, 0xb4)), bytes(range(0xc0, 0xd4))
USER_0, PPI, PPP_WITH_DIRECTION = 147, 192, 204


def call(number):
    """Each number has a user, an address and a minute of its own."""
    flow = Flow()
    flow.now = 60 * number
    session = Session(flow, f"user{number}", f"192.0.2.{10 + number}", number=number + 1).establish()
    flow.wait(1)
    session.refer(Call())
    session.join(Call())
    session.talk(0.1)
    session.hang_up()
    session.bye()
    return [Datagram(round(time * 1e6) * 1000, src, dst, payload, ident)
            for ident, (time, src, dst, payload) in enumerate(flow.datagrams, 1)]


def told(timeline):
    """The story without its ports, which TLS changes."""
    return sorted(re.sub(r"\b(5060|5061|443|7777)\b", "PORT", line) for line in timeline.story())


def clear(folder, count):
    return read(written(folder, pcap([frame for number in range(count) for frame in frames_of(call(number))]), "clear"))


def sip_of(datagrams):
    return [datagram for datagram in datagrams if datagram.is_sip]


def keyed(folder, *connections):
    return "--tls-keylog", written(folder, "".join(each.key_log for each in connections).encode(), "keys.log")


def with_secrets(frames, key_log):
    file = pcapng(frames)
    return file[:SECTION_HEADER] + secrets_block(key_log) + file[SECTION_HEADER:]


def timeline_of(done):
    return Timeline([json.loads(line) for line in done.stdout.splitlines()])


@pytest.fixture(scope="module")
def one():
    connection = Connection(TLS_1_3)
    return connection, over_tls(call(0), connection)


def test_tls_gives_the_story_of_the_clear_calls(tmp_path):
    forms = [
        (Connection(TLS_1_2), {}),
        (Connection(TLS_1_3), {}),
        (Connection(TLS_1_2, "ECDHE-ECDSA-AES128-SHA"), {"port": 443, "framing": in_records(100)}),
        (Connection(TLS_1_2, "ECDHE-ECDSA-CHACHA20-POLY1305"), {"port": 5060, "cutter": every(90, overlap=7)}),
        (Connection(TLS_1_3), {"port": 7777, "framing": in_records(3), "cutter": shuffled(every(400), copies=2)}),
        (Connection(TLS_1_3), {"framing": lambda client, message: [b"\r\n\r\n" + message + b"\r\n"]}),
        (Connection(TLS_1_3, alpn="http/1.1"), {"port": 443, "framing": websocket()}),
        (Connection(TLS_1_2, alpn="http/1.1"), {"port": 7777, "framing": websocket(compressed=True)}),
    ]
    frames = [frame for number, (connection, form) in enumerate(forms)
              for frame in over_tls(call(number), connection, **form)]
    tunnelled = Connection(TLS_1_3)
    frames += [replace(frame, octets=gtp_u(frame.octets)) for frame in over_tls(call(len(forms)), tunnelled)]
    frames += over_tcp(every(300))(call(len(forms) + 1)) + frames_of(call(len(forms) + 2))
    timeline = read(written(tmp_path, pcap(frames)), *keyed(tmp_path, tunnelled, *(each for each, _ in forms)))
    assert told(timeline) == told(clear(tmp_path, len(forms) + 3))
    assert len(timeline.of("session")) == len(forms) + 3


def test_messages_that_share_a_record_have_the_number_of_its_frame(tmp_path):
    datagrams, connection = call(0), Connection(TLS_1_3)
    ack, refer = sip_of(datagrams)[2:4]
    joined = [replace(each, payload=ack.payload + each.payload) if each is refer else each
              for each in datagrams if each is not ack]
    frames = over_tls(joined, connection)
    timeline = read(written(tmp_path, pcap(frames)), *keyed(tmp_path, connection))
    [number] = [number for number, frame in enumerate(frames, 1) if frame.time == refer.time]
    assert [each["name"] for each in timeline.of("message") if each["frame"] == number] == ["ACK", "REFER"]


def test_several_files(tmp_path):
    """A ring, a second tap, and a connection with the same ends and sequence numbers in a file of its own."""
    first, second = Connection(TLS_1_3), Connection(TLS_1_2)
    frames = over_tls(call(0), first, cutter=every(200))
    ends = {call(1)[0].src: call(0)[0].src}
    twin = [replace(each, time=each.time - 60 * SECOND + 7 * MILLISECOND, src=ends.get(each.src, each.src),
                    dst=ends.get(each.dst, each.dst)) for each in sip_of(call(1))]
    parts = [frames[:22], frames[22:], [replace(frame, time=frame.time + MILLISECOND) for frame in frames],
             over_tls(twin, second, cutter=every(200))]
    files = [written(tmp_path, pcap(part), f"part{number}") for number, part in enumerate(parts)]
    timeline = read(*files, *keyed(tmp_path, first, second))
    sip = [message for message in timeline.of("message") if message["protocol"] == "sip"]
    assert len(sip) == 2 * len(twin) and len(timeline.of("session")) == 2
    assert "tls" not in timeline.skipped


@pytest.mark.parametrize("place", ["first", "last", "piped"])
def test_secrets_inside_a_pcapng(tmp_path, one, place):
    connection, frames = one
    content = (pcapng(frames) + secrets_block(connection.key_log) if place == "last" else
               with_secrets(frames, connection.key_log))
    with subprocess.Popen(["cat", written(tmp_path, content)], stdout=subprocess.PIPE) as cat:
        done = run("--format", "json", "-" if place == "piped" else tmp_path / "capture", stdin=cat.stdout)
    assert told(timeline_of(done)) == told(clear(tmp_path, 1))
    assert done.stderr == ""


def test_key_logs_from_windows(tmp_path):
    forms = [lambda text: text.replace("\n", "\r\n").encode("utf-16"),
             lambda text: text.split("\n", 1)[1].rstrip().encode("utf-8-sig"),
             lambda text: b"# Schl\xfcssel\n" + text.upper().replace(" ", " \t").replace("\n", " \r  ").encode()]
    frames, options = [], []
    for number, form in enumerate(forms):
        connection = Connection(TLS_1_2)
        frames += over_tls(call(number), connection)
        log = written(tmp_path, form(connection.key_log), f"log{number}")
        options += ["--tls-keylog", log] if number else ["--wireshark-option", f"tls.keylog_file:{log}"]
    assert told(read(written(tmp_path, pcap(frames)), *options)) == told(clear(tmp_path, len(forms)))


def test_a_key_log_that_grows_while_a_pipe_is_read(tmp_path, one):
    connection, frames = one
    log, fifo = written(tmp_path, b"", "keys.log"), tmp_path / "fifo"
    os.mkfifo(fifo)
    with subprocess.Popen([TOOL, "--format", "json", "--tls-keylog", log, fifo], stdout=subprocess.PIPE) as tool:
        with open(fifo, "wb") as pipe:  # the tool opens it after the key log
            log.write_text(connection.key_log)
            pipe.write(pcap(frames))
        assert tool.communicate()[0].count(b'"protocol":"sip"') == len(sip_of(call(0)))


def test_what_the_secrets_do_not_open_is_named(tmp_path):
    good, unknown, damaged, late = (Connection(version) for version in (TLS_1_2, TLS_1_3, TLS_1_3, TLS_1_2))
    wrong = Connection(TLS_1_2)
    wrong.key_log = wrong.key_log[:-9] + "00000000\n"
    lossy = over_tls(call(2), damaged)
    lossy.remove(next(frame for frame in lossy if frame.time == sip_of(call(2))[2].time))
    frames = [*over_tls(call(0), good), *over_tls(call(1), unknown), *lossy, *over_tls(call(3), late)[4:],
              *over_tls(call(4), wrong)]
    done = run("--format", "json", written(tmp_path, pcap(frames)), *keyed(tmp_path, good, damaged, late, wrong))
    timeline = timeline_of(done)
    text = timeline.findings["encrypted-traffic"]["text"]
    assert "keys.log has no key that fits: 2 of 4" in text and "past a lost, cut or damaged segment: 1" in text
    assert len(timeline.of("session")) == 5 and timeline.names.count("INVITE") == 2
    assert {finding["severity"] for finding in timeline.of("finding")} == {"note"}
    assert not re.search("[0-9a-f]{32}", done.stdout + done.stderr)


def test_a_key_log_with_nothing_to_open_is_named_and_changes_nothing(tmp_path):
    capture = written(tmp_path, pcap(over_tcp()(call(0)) + frames_of(call(1))))
    done = run("--format", "json", capture, "--tls-keylog", written(tmp_path, b"-----BEGIN", "server.pem"),
               "--wireshark-option", "vxlan.udp.port:4790")
    assert done.stdout == run("--format", "json", capture).stdout
    assert "server.pem has no line of a key log" in done.stderr and "the capture has no TLS" in done.stderr


def association(spi, key, gcm=False):
    cipher = (f'"AES-GCM with 16 octet ICV [RFC4106]","0x{key.hex()}","NULL",""' if gcm else
              f'"AES-CBC [RFC3602]","0x{key[:16].hex()}","HMAC-SHA-1-96 [RFC2404]","0x{key[:16].hex()}"')
    return "--wireshark-option", f'uat:esp_sa:"IPv4","*","*","0x{spi:08x}",{cipher}'


def in_transport_mode(frames, spi):
    """Of IPv4 packets without options."""
    def protect(number, packet):
        ends = [".".join(map(str, packet[at:at + 4])) for at in (12, 16)]
        return ip(*ends, ESP, esp_cbc(spi, number, KEY[:16], packet[9], packet[20:]), number)
    assert {frame.octets[9] for frame in frames} <= {TCP, UDP}
    return [replace(frame, octets=protect(number, frame.octets)) for number, frame in enumerate(frames, 1)]


def test_esp_with_keys(tmp_path):
    connection = Connection(TLS_1_3)
    frames = [*in_transport_mode(frames_of(call(0)), 1), *in_transport_mode(over_tcp(every(300))(call(1)), 1),
              *in_transport_mode(over_tls(call(2), connection), 1),
              *(Frame(each.time, ip(*ENDS, UDP, udp(4500, 4500, esp_gcm(2, each.ident, KEY, IPV4, each.packet()))))
                for each in call(3)),
              *over_tcp(protected=True)(call(4))]
    timeline = read(written(tmp_path, pcap(frames)), *association(1, KEY), *association(2, KEY, gcm=True),
                    *keyed(tmp_path, connection))
    assert told(timeline) == told(clear(tmp_path, 5))


def test_a_wrong_esp_key_opens_nothing(tmp_path):
    frames = in_transport_mode([frame for number in range(20) for frame in frames_of(call(number))], 1)
    done = run("--format", "json", written(tmp_path, pcap(frames)), *association(1, OTHER_KEY))
    assert timeline_of(done).skipped == {"encrypted-esp": len(frames)}
    assert "The ESP keys open no packet" in done.stderr and OTHER_KEY[:8].hex() not in done.stdout + done.stderr


def test_wifi_with_its_key(tmp_path):
    frames = [Frame(each.time, wep(KEY[:5], each.ident, each.packet()), Link.IEEE802_11) for each in call(0)]
    timeline = read(written(tmp_path, pcap(frames)), "--wireshark-option", f'uat:80211_keys:"wep","{KEY[:5].hex()}"')
    assert told(timeline) == told(clear(tmp_path, 1))


def test_links_and_tunnels_that_only_wireshark_reads(tmp_path):
    def ppi(packet):
        return b"\0\0\x08\0\1\0\0\0" + bridged(packet)

    def erf(datagram):
        frame = bytes(2) + bridged(datagram.packet())
        return (struct.pack("<Q", (datagram.time << 32) // SECOND) +
                struct.pack("!BBHHH", 2, 4, 16 + len(frame), 0, len(frame) - 2) + frame)

    def linked(number, link, wrap):
        frames = [Frame(each.time, wrap(each.packet()), link) for each in call(number)]
        return written(tmp_path, pcap(frames), f"call{number}")

    files = [linked(0, PPI, ppi), linked(1, PPP_WITH_DIRECTION, lambda packet: b"\1\xff\3" + ppp(packet))]
    files.append(written(tmp_path, b"".join(map(erf, call(4))), "erf"))
    assert [session["calls"] for session in read(*files).of("session")] == [1, 1, 1]
    assert "cannot be written" in run("extract", "-s", 1, files.pop(), "-o", tmp_path / "out.pcapng", status=2).stderr
    files += [linked(2, USER_0, lambda packet: b"head" + packet),
              linked(3, Link.RAW, lambda packet: vxlan(packet, 5555))]
    assert told(read(*files, "--wireshark-option", 'uat:user_dlts:"User 0 (DLT=147)","ip","4","","0",""',
                     "--wireshark-option", "vxlan.udp.port:5555")) == told(clear(tmp_path, 4))
    run("extract", "-s", 1, files[0], "-o", tmp_path / "out.pcap")
    assert read_pcap((tmp_path / "out.pcap").read_bytes()) == read_pcap(files[0].read_bytes())


@pytest.mark.parametrize("options, words", [
    (["--tls-keylog", "absent.log"], "absent.log: No such file"),
    (["--tls-keylog", "."], ".: Is a directory"),
    (["--tls-keylog", "capture"], "capture: is not a text file"),
    (["--tls-keylog", f"CLIENT_RANDOM {KEY.hex() * 2}"], "not the secrets themselves"),
    (["--tls-keylog", "capture", "-o", "capture"], "holds settings or keys"),
    ([f"--wireshark-optoin=tls.psk:{KEY.hex()}"], "Unknown option --wireshark-optoin"),
    (["--wireshark-option", f"tls.pks:{KEY.hex()}"], "tls.pks: Wireshark has no such preference"),
    (["--wireshark-option", f'uat:esp_as:"{KEY.hex()}"'], "uat:esp_as: Wireshark has no such preference"),
    (["--wireshark-option", f'uat:esp_sa:"IPv4",0x{KEY.hex()}'], "uat:esp_sa: Wireshark does not accept"),
    (["--wireshark-option", f"tls.psk={KEY.hex()}"], "tls.psk: give NAME:VALUE"),
    (["--wireshark-option", f"tls.psk.{KEY.hex()}:"], "give NAME:VALUE"),
    (["--wireshark-option", "tls.debug_file:-"], "would write out keys")])
def test_a_mistake_is_named_without_the_key(tmp_path, options, words):
    written(tmp_path, pcap(frames_of(call(0))))
    done = run(*options, "capture", status=2, cwd=tmp_path)
    assert words in done.stderr and done.stderr.count("\n") == 1 and KEY[:4].hex() not in done.stderr


def test_extract_keeps_the_handshake_and_only_the_secrets_asked_for(tmp_path):
    connections = [Connection(TLS_1_2), Connection(TLS_1_3)]
    frames = [frame for number, each in enumerate(connections)
              for frame in over_tls(call(number), each, cutter=shuffled(every(300)))]
    capture = written(tmp_path, with_secrets(frames, "".join(each.key_log for each in connections)))
    secrets = [[line.split()[2].encode() for line in each.key_log.splitlines()[1:]] for each in connections]
    out = tmp_path / "out.pcapng"
    assert "holds no secrets" in run("extract", "-s", 2, capture, "-o", out).stderr
    assert not any(secret in out.read_bytes() for secret in secrets[0] + secrets[1])
    assert "whoever has it" in run("extract", "-s", 2, capture, "-o", out, "--keep-secrets").stderr
    assert [out.read_bytes().count(each[0]) for each in secrets] == [0, 1]
    assert told(read(out)) == told(read(written(tmp_path, pcap(frames_of(call(1))), "clear")))


def test_an_installed_copy_heeds_no_profile_plugin_or_environment(tmp_path, one):
    """As a user, since Wireshark ignores most of these for root."""
    connection, frames = one
    home = wireshark_home() / "hostile"
    subprocess.run(["cmake", "--install", BUILD / "tool", "--prefix", home], check=True, capture_output=True)
    shutil.copytree(BUILD / "plugins", home / ".local/lib/wireshark/plugins")
    script = "print('Lua ran') os.exit(9)"
    files = {"init.lua": script, "plugins/a.lua": script, "disabled_protos": "tls\nesp\n",
             "preferences": "tls.debug_file: -\n"}
    for folder in (".config/wireshark", ".wireshark", ".local/lib/wireshark", "named"):
        for name, text in files.items():
            (home / folder / name).parent.mkdir(parents=True, exist_ok=True)
            (home / folder / name).write_text(text)
    capture = written(home, with_secrets(frames, connection.key_log))
    subprocess.run(["chmod", "-R", "a+rX", home], check=True)
    environment = {"HOME": home, "XDG_CONFIG_HOME": home / ".config", "WIRESHARK_LOG_LEVEL": "noisy",
                   **{f"WIRESHARK_{name}_DIR": home / "named" for name in ("CONFIG", "DATA", "PLUGIN")}}
    done = subprocess.run([home / "bin/mcptt-trace", "--format", "json", capture], env=os.environ | environment,
                          user=NOBODY if os.geteuid() == 0 else None, capture_output=True, text=True, cwd=home)
    assert (done.returncode, done.stderr) == (0, "")
    assert told(timeline_of(done)) == told(clear(tmp_path, 1))


def test_an_ordinary_run_needs_no_libwireshark(tmp_path, one):
    connection, frames = one
    capture = written(tmp_path, pcapng(frames))
    loaded = run(capture, env=os.environ | {"LD_DEBUG": "files"}).stderr
    assert "libwiretap" in loaded and "libwireshark" not in loaded
    alone = shutil.copy(TOOL, tmp_path)
    done = subprocess.run([alone, written(tmp_path, with_secrets(frames, connection.key_log))], capture_output=True,
                          text=True, check=True)
    assert "Connect" in done.stdout and "dissectors cannot be loaded" in done.stderr
