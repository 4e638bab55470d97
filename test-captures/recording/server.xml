<?xml version="1.0" encoding="UTF-8"?>
<scenario name="A participating function accepts a pre-established session (TS 24.379 8.2.2)">
  <recv request="INVITE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=server
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:session-1@[local_ip]:[local_port];transport=tcp>;+g.3gpp.mcptt
    P-Asserted-Identity: <sip:pre-established@mcptt.example>
    Require: timer
    Supported: norefersub
    Session-Expires: 3600;refresher=uac
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio 10000 RTP/AVP 97
    i=speech
    a=rtpmap:97 AMR-WB/16000
    a=candidate:1 1 UDP 2130706431 [local_ip] 10000 typ host
    m=application 10002 udp MCPTT
    a=fmtp:MCPTT mc_queueing
    a=candidate:1 1 UDP 2130706431 [local_ip] 10002 typ host
  ]]></send>
  <recv request="ACK">
    <action><exec command="/usr/bin/python3 -B -m recording.media_plane"/></action>
  </recv>
  <recv request="BYE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
</scenario>
