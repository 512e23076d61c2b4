<?xml version="1.0" encoding="UTF-8"?>
<!-- Grants a 10 s session, so that the refresh comes within a test's patience. -->
<scenario name="a callee that wants refreshes">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg regexp="^ *120" search_in="hdr" header="Min-SE:" check_it="true" assign_to="checked"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=timer
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:[local_ip]:[local_port]>
    Allow: INVITE, ACK, BYE, UPDATE
    Require: timer
    Session-Expires: 10;refresher=uac
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 127.0.0.1
    s=-
    c=IN IP4 127.0.0.1
    t=0 0
    m=audio 7000 RTP/AVP 8
  ]]></send>
  <recv request="ACK"/>
  <recv request="UPDATE" timeout="10000">
    <action>
      <ereg regexp=";refresher=uac" search_in="hdr" header="Session-Expires:" check_it="true" assign_to="checked"/>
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
