<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.237 12.4A: a recvonly answer makes the call held. The phone then retrieves it, and the far end hangs up. -->
<scenario name="the anchor of a held call">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg regexp="^INVITE tel:\+15555509999 " search_in="msg" check_it="true" assign_to="checked"/>
      <ereg regexp="^ *&lt;tel:\+15555501001>$" search_in="hdr" header="P-Asserted-Identity:" check_it="true" assign_to="checked"/>
      <ereg regexp="icsi.mmtel" search_in="hdr" header="Accept-Contact:" check_it="true" assign_to="checked"/>
      <ereg regexp="icsi.mmtel" search_in="hdr" header="P-Asserted-Service:" check_it="true" assign_to="checked"/>
      <ereg regexp="icid-value=" search_in="hdr" header="P-Charging-Vector:" check_it="true" assign_to="checked"/>
      <ereg regexp="precondition" search_in="hdr" header="Supported:" check_it="true" assign_to="checked"/>
      <ereg regexp="[Bb]aton" search_in="msg" check_it_inverse="true" assign_to="checked"/>
      <ereg regexp="\+g.3gpp.mid-call" search_in="hdr" header="Contact:" check_it="true" assign_to="checked"/>
      <ereg regexp=".*" search_in="hdr" header="From:" check_it="true" assign_to="from"/>
      <ereg regexp=".*" search_in="hdr" header="To:" check_it="true" assign_to="to"/>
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
    Feature-Caps: *;+g.3gpp.mid-call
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
  <recv request="INVITE">
    <action>
      <ereg regexp="a=sendrecv" search_in="body" check_it="true" assign_to="checked"/>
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
    a=sendrecv
  ]]></send>
  <recv request="ACK"/>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From:[$to];tag=anchor
    To:[$from]
    [last_Call-ID:]
    CSeq: 1 BYE
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
