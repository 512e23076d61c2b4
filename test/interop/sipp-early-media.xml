<?xml version="1.0" encoding="UTF-8"?>
<!-- Never answers. Its early media is tone.alaw, over and over. -->
<scenario name="early media">
  <recv request="INVITE">
    <action>
      <ereg regexp="[0-9]+" search_in="hdr" header="CSeq:" assign_to="sequence" />
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 183 Session Progress
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=notice
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:notice@[local_ip]:[local_port]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [media_ip]
    t=0 0
    m=audio [rtpstream_audio_port] RTP/AVP 8
  ]]></send>
  <nop>
    <action>
      <exec rtp_stream="tone.alaw,-1,8" />
    </action>
  </nop>
  <recv request="CANCEL" />
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=notice
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <send><![CDATA[
    SIP/2.0 487 Request Terminated
    [last_Via:]
    [last_From:]
    [last_To:];tag=notice
    [last_Call-ID:]
    CSeq: [$sequence] INVITE
    Content-Length: 0
  ]]></send>
  <recv request="ACK" />
</scenario>
