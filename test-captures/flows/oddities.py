"""Content that a reader must survive."""
from encoder import mcpc, monp
from encoder.flow import Flow, sample
from encoder.off_network import Device, Group, GroupCall
from encoder.on_network import Call, Session

MARKUP = "sip:</script><img src=x onerror=alert(1)>]]>&amp;'\"@x"
TERMINAL = "sip:\x1b[2J\x1b]0;title\x07\x9b31m\r\n\u202eevil@x"
FORMULA = '=HYPERLINK("http://x.invalid","a,b")'
DIAGRAM = "sip:a;b#c%%{init}%%\n@enduml\n!include x\nend note-->>`$(x)`\\n%s%n@x"
NOT_UTF8 = b"caf\xe9 \xff\xc0\x80\xed\xa0\x80 \x00 end"


@sample
def hostile_text(flow: Flow) -> None:
    """Identities and warnings that hold escape sequences, markup, formulas, diagram syntax and bad UTF-8."""
    alice = Session(flow).establish()
    alice.join(Call(TERMINAL, FORMULA, MARKUP), warning_text=NOT_UTF8)
    alice.listen(DIAGRAM, 0.3)
    alice.hang_up()
    flow.wait(1)
    alice.connect(Call(DIAGRAM, TERMINAL, FORMULA), warning_text=MARKUP)
    alice.acknowledge(mcpc.NOT_ACCEPTED)
    alice.hang_up(session_identity=MARKUP)
    flow.wait(1)
    alice.refer(Call(caller=alice.user, target="sip:<b>grüppe</b>@x"), 403, "100 \x1b[31m<script>alert(1)</script>")
    alice.bye()

    call = GroupCall(flow, Group(), Device("mallory", "192.0.2.66"))
    call.values |= {"group_id": FORMULA, "originator": MARKUP}
    call.start()
    call.send(call.originator, monp.ALERT, organization=TERMINAL, location=NOT_UTF8)
    call.send(Device("bob", "192.0.2.11"), monp.ALERT_ACK, sender=DIAGRAM)
