<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.237 12.4A: the 2xx alone makes the call active. The phone then holds it, and hangs up. -->
<scenario name="the anchor of an active call">
  <recv request="INVITE">
    <action>
      <ereg regexp="^INVITE tel:\+15555509999 " search_in="msg" check_it="true" assign_to="checked"/>
      <ereg regexp="^ *&lt;tel:\+15555501001>$" search_in="hdr" header="P-Asserted-Identity:" check_it="true" assign_to="checked"/>
      <ereg regexp="icsi.mmtel" search_in="hdr" header="Accept-Contact:" check_it="true" assign_to="checked"/>
      <ereg regexp="icsi.mmtel" search_in="hdr" header="P-Asserted-Service:" check_it="true" assign_to="checked"/>
      <ereg regexp="icid-value=" search_in="hdr" header="P-Charging-Vector:" check_it="true" assign_to="checked"/>
      <ereg regexp="precondition" search_in="hdr" header="Supported:" check_it="true" assign_to="checked"/>
      <ereg regexp="[Bb]aton" search_in="msg" check_it_inverse="true" assign_to="checked"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=anchor
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:sccas@[local_ip]:[local_port]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 127.0.0.1
    s=-
    c=IN IP4 127.0.0.1
    t=0 0
    m=audio 7000 RTP/AVP 8 101
    a=rtpmap:101 telephone-event/8000
    a=sendrecv
  ]]></send>
  <recv request="ACK"/>
  <recv request="INVITE">
    <action>
      <ereg regexp="a=sendonly" search_in="body" check_it="true" assign_to="checked"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:sccas@[local_ip]:[local_port]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 127.0.0.1
    s=-
    c=IN IP4 127.0.0.1
    t=0 0
    m=audio 7000 RTP/AVP 8 101
    a=rtpmap:101 telephone-event/8000
    a=recvonly
  ]]></send>
  <recv request="ACK"/>
  <recv request="BYE">
    <action>
      <ereg regexp="Q.850;cause=16" search_in="hdr" header="Reason:" check_it="true" assign_to="checked"/>
    </action>
  </recv>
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
