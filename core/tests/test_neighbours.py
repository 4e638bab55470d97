"""MBMS subchannel control, MCVideo and MCData: the values are those that flows/neighbours.py encodes."""
import pytest

from encoder import capture, monp
from encoder.flow import START, play, samples, uri
from flows.neighbours import CONVERSATION, MESSAGE, TMGI, as_video
from harness import CAPTURES, records

GROUP = uri("fire-north")
EXPECTED = {
    "mbms-subchannel": [
        ("mcmc", "Map Group To Bearer", dict(group_id=GROUP, tmgi=TMGI.hex(), audio_m_line=1, floor_m_line=2,
                                             floor_port=7004, media_port=7002, address="239.2.2.3")),
        ("mcpt", "Floor Taken", {}), ("mcpt", "Floor Idle", {}),
        ("mcmc", "Application Paging", dict(group_id=GROUP)),
        ("mcmc", "Bearer Announcement", dict(monitoring_state=1)),
        ("mcmc", "Unmap Group To Bearer", dict(group_id=GROUP)),
        ("mccp", "Map Group To Bearer", dict(group_id=GROUP, floor_m_line=0, media_port=7002, address="ff0e::7"))],
    "mcvideo-transmission": [
        ("mcv", "Transmission Request", dict(app_name="MCV0", priority=5, user_id=uri("alice"))),
        ("mcv", "Transmission Rejected", dict(reject_cause=1, reject_cause_name="transmission limit reached")),
        ("mcv", "Transmission Request", {}),
        ("mcv", "Transmission Granted", dict(app_name="MCV1", ack_required=True, duration=30, video_ssrc=0x51DE0)),
        ("mcv", "Transmission Control Ack", dict(acknowledged_type=0, acknowledged_name="MCV1")),
        ("mcv", "Media Reception Override Notification",
         dict(overriding_user=uri("bob"), overridden_user=uri("carol"))),
        ("mcv", "Receive Media Response", dict(result=1, reception_priority=3)),
        ("mcv", "Transmission End Request", dict(app_name="MCV2")),
        ("mcv", "Map Group To Bearer", dict(app_name="MCV3", group_id=GROUP, unknown="0102"))],
    "mcdata-short-message": [
        ("monp", "SDS OFF-NETWORK MESSAGE", dict(
            type=21, inner_type=7, sent_time=START, payload_count=2, conversation_id=CONVERSATION, message_id=MESSAGE,
            sender=uri("alice"), application_id=5, disposition_request=1, recipient=uri("bob"),
            payload_text="Hydrant 4 is dry", payload="cafe")),
        ("monp", "SDS OFF-NETWORK NOTIFICATION", dict(notification=2, sender=uri("bob"))),
        ("monp", "SDS OFF-NETWORK NOTIFICATION", dict(notification=3, application_id=5)),
        ("monp", "MCDATA EMERGENCY ALERT", dict(inner_type=17, data_protected=True, data_authenticated=True,
                                                unknown="010203"))],
}


def assert_messages(found, expected):
    assert [(each["protocol"], each["name"]) for each in found] == [row[:2] for row in expected]
    for message, (_, _, fields) in zip(found, expected):
        assert {key: message["fields"].get(key) for key in fields} == fields


def analyse(tmp_path, datagrams, kind):
    (tmp_path / "c.pcap").write_bytes(capture.pcap(capture.frames(datagrams)))
    return [each for each in records("timeline", tmp_path / "c.pcap") if each["record"] == kind]


@pytest.mark.parametrize("name", EXPECTED)
def test_fields_are_decoded_and_make_no_session(name):
    found = records("timeline", CAPTURES / f"{name}.pcap")
    assert {each["record"] for each in found} == {"message", "summary"}
    assert_messages(found[:-1], EXPECTED[name])


def test_video_push():
    assert_messages(records("messages", CAPTURES / "mcvideo-group-call.pcap")[-3:], [
        ("monp", "PRIVATE REMOTE VIDEO PUSH REQUEST", dict(type=22, inner_type=147, call_id=99, sender=uri("alice"),
                                                           originator=uri("bob"), recipient=uri("carol"))),
        ("monp", "VIDEO PUSH TRYING RESPONSE", dict(call_id=99)),
        ("monp", "NOTIFY VIDEO PUSH", dict(push_result=1, sender=uri("bob"), recipient=uri("alice"), reason=2))])


def call_control(name):
    return [each for each in play(samples()[name]).datagrams if each.destination.port in (monp.PORT, 123)]


def in_video(datagrams):
    return [each._replace(payload=as_video(each.payload)) if each.destination.port == monp.PORT else each
            for each in datagrams]


def test_a_video_call_runs_the_mcptt_machines_but_no_floor(tmp_path):
    def steps(datagrams):
        return [(each["actor"], each["machine"], each["to"], each["time"])
                for each in analyse(tmp_path, datagrams, "transition")]
    voice = call_control("off-network-group-call")
    video = steps(in_video(voice))
    assert [to for actor, machine, to, _ in video if (actor, machine) == ("192.0.2.10", "group")][:2] == ["S2", "S3"]
    assert video == [step for step in steps(voice) if step[1] != "floor"]


def test_a_voice_call_and_a_video_call_of_one_group_stay_apart(tmp_path):
    voice = call_control("off-network-group-call")
    both = sorted(voice + in_video(voice), key=lambda each: each.time)
    assert [each["kind"] for each in analyse(tmp_path, both, "session")] == ["group-call", "group-call"]


@pytest.mark.parametrize("name", [*EXPECTED, "mcvideo-group-call"])
def test_a_damaged_neighbour_raises_only_notes(tmp_path, name):
    whole = [each for each in play(samples()[name]).datagrams if each.payload[8:12] != b"MCPT"]
    cut = [each._replace(payload=each.payload[:length]) for each in whole for length in range(1, len(each.payload))]
    cut = [each._replace(time=START + count / 1000) for count, each in enumerate(cut)]
    assert {each["severity"] for each in analyse(tmp_path, cut, "finding")} == {"note"}
