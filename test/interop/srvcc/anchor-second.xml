<?xml version="1.0" encoding="UTF-8"?>
<!-- No INFO tells the state: the REFER of anchor-refer.xml has. The phone rejects the call. -->
<scenario name="the anchor of a second call, which rings">
  <recv request="INVITE">
    <action>
      <ereg regexp="behind-an-sbc;local-tag=a;remote-tag=b" search_in="hdr" header="Target-Dialog:" check_it="true" assign_to="checked"/>
      <ereg regexp="tdialog" search_in="hdr" header="Require:" check_it="true" assign_to="checked"/>
      <ereg regexp="sip:work@example.com" search_in="hdr" header="From:" check_it="true" assign_to="checked"/>
      <ereg regexp="tel:\+15555501003" search_in="hdr" header="To:" check_it="true" assign_to="checked"/>
      <ereg regexp="m=video 0 .*m=audio [1-9]" search_in="body" check_it="true" assign_to="checked"/>
      <ereg regexp=".*" search_in="hdr" header="CSeq:" check_it="true" assign_to="cseq"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    SIP/2.0 183 Session Progress
    [last_Via:]
    [last_From:]
    [last_To:];tag=anchor
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:sccas@[local_ip]:[local_port]>
    Require: 100rel
    RSeq: 1
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 127.0.0.1
    s=-
    c=IN IP4 127.0.0.1
    t=0 0
    m=video 0 RTP/AVP 96
    m=audio 7002 RTP/AVP 8 101
    a=rtpmap:101 telephone-event/8000
    a=sendrecv
  ]]></send>
  <recv request="PRACK"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <recv request="CANCEL">
    <action>
      <ereg regexp="Q.850;cause=21" search_in="hdr" header="Reason:" check_it="true" assign_to="checked"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=anchor
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <send><![CDATA[
    SIP/2.0 487 Request Terminated
    [last_Via:]
    [last_From:]
    [last_To:];tag=anchor
    [last_Call-ID:]
    CSeq:[$cseq]
    Content-Length: 0
  ]]></send>
  <recv request="ACK"/>
</scenario>
