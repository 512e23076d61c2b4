<?xml version="1.0" encoding="UTF-8"?>
<!-- The INVITE to the transfer number follows TS 24.237 A.17.2. The MSC then hangs up. -->
<scenario name="the MSC of an active call">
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
  <recv response="200" rrs="true">
    <action>
      <ereg regexp="a=(sendonly|recvonly|inactive)" search_in="body" check_it_inverse="true" assign_to="checked"/>
      <ereg regexp="m=audio [1-9]" search_in="body" check_it="true" assign_to="checked"/>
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
    CSeq: 2 BYE
    Reason: Q.850;cause=16
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
