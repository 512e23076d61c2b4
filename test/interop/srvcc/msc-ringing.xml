<?xml version="1.0" encoding="UTF-8"?>
<!-- A reliable 183, the state in INFO, the answer in INFO, and only then the 200. The order is from memory of TS 24.237. -->
<scenario name="the MSC of a ringing call">
  <send retrans="500"><![CDATA[
    INVITE tel:+15555509999 SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <tel:+15555501001>;tag=msc
    To: <tel:+15555509999>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:msc@[local_ip]:[local_port]>;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel";+g.3gpp.mid-call;+g.3gpp.srvcc-alerting
    P-Asserted-Identity: <tel:+15555501001>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mmtel
    P-Charging-Vector: icid-value=sipp
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"
    Supported: 100rel, precondition, gruu, norefersub
    Allow: INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO, REFER
    Accept: application/sdp, application/vnd.3gpp.mid-call+xml, application/vnd.3gpp.state-and-event-info+xml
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
  <recv response="100" optional="true"/>
  <recv response="183" rrs="true">
    <action>
      <ereg regexp="100rel" search_in="hdr" header="Require:" check_it="true" assign_to="checked"/>
      <ereg regexp="[0-9]+" search_in="hdr" header="RSeq:" check_it="true" assign_to="rseq"/>
      <ereg regexp="m=audio [1-9]" search_in="body" check_it="true" assign_to="checked"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    PRACK [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    From: <tel:+15555501001>;tag=msc
    To: <tel:+15555509999>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 2 PRACK
    RAck: [$rseq] 1 INVITE
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
  <recv request="INFO">
    <action>
      <ereg regexp="g.3gpp.state-and-event" search_in="hdr" header="Info-Package:" check_it="true" assign_to="checked"/>
      <ereg regexp="&lt;state-info>early&lt;/state-info>" search_in="body" check_it="true" assign_to="checked"/>
      <ereg regexp="&lt;direction>receiver&lt;/direction>" search_in="body" check_it="true" assign_to="checked"/>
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
    INFO [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    From: <tel:+15555501001>;tag=msc
    To: <tel:+15555509999>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 3 INFO
    Info-Package: g.3gpp.state-and-event
    Content-Disposition: Info-Package
    Content-Type: application/vnd.3gpp.state-and-event-info+xml
    Content-Length: [len]

    <?xml version="1.0"?>
    <state-and-event-info><event>call-accepted</event></state-and-event-info>
  ]]></send>
  <recv response="200">
    <action>
      <ereg regexp="3 INFO" search_in="hdr" header="CSeq:" check_it="true" assign_to="checked"/>
    </action>
  </recv>
  <recv response="200">
    <action>
      <ereg regexp="1 INVITE" search_in="hdr" header="CSeq:" check_it="true" assign_to="checked"/>
    </action>
  </recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    From: <tel:+15555501001>;tag=msc
    To: <tel:+15555509999>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0
  ]]></send>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    From: <tel:+15555501001>;tag=msc
    To: <tel:+15555509999>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 4 BYE
    Reason: Q.850;cause=16
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
