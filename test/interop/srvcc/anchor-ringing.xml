<?xml version="1.0" encoding="UTF-8"?>
<!-- A reliable 183, the state in INFO, the answer in INFO, and only then the 200. The order is from memory of TS 24.237. -->
<scenario name="the anchor of a ringing call">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg regexp="^INVITE tel:\+15555509999 " search_in="msg" check_it="true" assign_to="checked"/>
      <ereg regexp="^ *&lt;tel:\+15555501001>$" search_in="hdr" header="P-Asserted-Identity:" check_it="true" assign_to="checked"/>
      <ereg regexp="icsi.mmtel" search_in="hdr" header="Accept-Contact:" check_it="true" assign_to="checked"/>
      <ereg regexp="icsi.mmtel" search_in="hdr" header="P-Asserted-Service:" check_it="true" assign_to="checked"/>
      <ereg regexp="icid-value=" search_in="hdr" header="P-Charging-Vector:" check_it="true" assign_to="checked"/>
      <ereg regexp="precondition" search_in="hdr" header="Supported:" check_it="true" assign_to="checked"/>
      <ereg regexp="[Bb]aton" search_in="msg" check_it_inverse="true" assign_to="checked"/>
      <ereg regexp="\+g.3gpp.srvcc-alerting" search_in="hdr" header="Contact:" check_it="true" assign_to="checked"/>
      <ereg regexp="g.3gpp.state-and-event" search_in="hdr" header="Recv-Info:" check_it="true" assign_to="checked"/>
      <ereg regexp=".*" search_in="hdr" header="Via:" check_it="true" assign_to="via"/>
      <ereg regexp=".*" search_in="hdr" header="CSeq:" check_it="true" assign_to="cseq"/>
      <ereg regexp=".*" search_in="hdr" header="From:" check_it="true" assign_to="from"/>
      <ereg regexp=".*" search_in="hdr" header="To:" check_it="true" assign_to="to"/>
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
    Recv-Info: g.3gpp.state-and-event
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
  <send retrans="500"><![CDATA[
    INFO [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From:[$to];tag=anchor
    To:[$from]
    [last_Call-ID:]
    CSeq: 1 INFO
    Info-Package: g.3gpp.state-and-event
    Content-Disposition: Info-Package
    Content-Type: application/vnd.3gpp.state-and-event-info+xml
    Content-Length: [len]

    <?xml version="1.0"?>
    <state-and-event-info><state-info>early</state-info><direction>receiver</direction></state-and-event-info>
  ]]></send>
  <recv response="200"/>
  <recv request="INFO">
    <action>
      <ereg regexp="g.3gpp.state-and-event" search_in="hdr" header="Info-Package:" check_it="true" assign_to="checked"/>
      <ereg regexp="&lt;event>call-accepted&lt;/event>" search_in="body" check_it="true" assign_to="checked"/>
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
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    Via:[$via]
    From:[$from]
    To:[$to];tag=anchor
    [last_Call-ID:]
    CSeq:[$cseq]
    Contact: <sip:sccas@[local_ip]:[local_port]>
    Content-Length: 0
  ]]></send>
  <recv request="ACK"/>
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
