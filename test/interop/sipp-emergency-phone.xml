<?xml version="1.0" encoding="UTF-8"?>
<!-- A phone that is not registered, sends no Accept, and must get the 380 with its body. -->
<scenario name="emergency call with no Accept">
  <send retrans="500"><![CDATA[
    INVITE sip:112@ims.mnc001.mcc001.3gppnetwork.org SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:anonymous@anonymous.invalid>;tag=[call_number]
    To: <sip:112@ims.mnc001.mcc001.3gppnetwork.org>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:sipp@[local_ip]:[local_port]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 8
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="380"><action>
    <ereg search_in="hdr" header="Content-Type:" regexp="^ *application/3gpp-ims\+xml *$" check_it="true" assign_to="type"/>
    <ereg search_in="hdr" header="P-Asserted-Identity:" regexp="sip:127\.0\.0\.1:5060" check_it="true" assign_to="sender"/>
    <ereg search_in="body" regexp="alternative-service..type.emergency./type..reason.[a-z]+" check_it="true" assign_to="body"/>
  </action></recv>
  <send><![CDATA[
    ACK sip:112@ims.mnc001.mcc001.3gppnetwork.org SIP/2.0
    [last_Via:]
    Max-Forwards: 70
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0
  ]]></send>
  <Reference variables="type,sender,body"/>
</scenario>
