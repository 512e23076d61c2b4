<?xml version="1.0" encoding="UTF-8"?>
<!-- The second call's state is in the REFER, and its streams and parties in Refer-To. anchor-second.xml takes the INVITE. -->
<scenario name="the anchor of an active call, while a second one rings">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg regexp="^INVITE tel:\+15555509999 " search_in="msg" check_it="true" assign_to="checked"/>
      <ereg regexp="^ *&lt;tel:\+15555501001>$" search_in="hdr" header="P-Asserted-Identity:" check_it="true" assign_to="checked"/>
      <ereg regexp="icsi.mmtel" search_in="hdr" header="Accept-Contact:" check_it="true" assign_to="checked"/>
      <ereg regexp="icsi.mmtel" search_in="hdr" header="P-Asserted-Service:" check_it="true" assign_to="checked"/>
      <ereg regexp="icid-value=" search_in="hdr" header="P-Charging-Vector:" check_it="true" assign_to="checked"/>
      <ereg regexp="precondition" search_in="hdr" header="Supported:" check_it="true" assign_to="checked"/>
      <ereg regexp="[Bb]aton" search_in="msg" check_it_inverse="true" assign_to="checked"/>
      <ereg regexp="norefersub" search_in="hdr" header="Supported:" check_it="true" assign_to="checked"/>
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
    REFER [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From:[$to];tag=anchor
    To:[$from]
    [last_Call-ID:]
    CSeq: 1 REFER
    Contact: <sip:sccas@[local_ip]:[local_port]>
    Refer-To: <sip:second@127.0.0.1:5091?Target-Dialog=behind-an-sbc%3Blocal-tag%3Da%3Bremote-tag%3Db&Require=tdialog&To=%3Ctel%3A%2B15555501003%3E&From=%3Csip%3Awork%40example.com%3E&Content-Type=application%2Fsdp&body=v%3D0%0D%0Ao%3D-%201%201%20IN%20IP4%20127.0.0.1%0D%0As%3D-%0D%0Ac%3DIN%20IP4%20127.0.0.1%0D%0At%3D0%200%0D%0Am%3Dvideo%200%20RTP%2FAVP%2096%0D%0Am%3Daudio%207002%20RTP%2FAVP%208%0D%0A>
    Refer-Sub: false
    Require: norefersub
    Content-Type: application/vnd.3gpp.state-and-event-info+xml
    Content-Length: [len]

    <?xml version="1.0"?>
    <state-and-event-info><state-info>early</state-info><direction>receiver</direction></state-and-event-info>
  ]]></send>
  <recv response="200">
    <action>
      <ereg regexp="false" search_in="hdr" header="Refer-Sub:" check_it="true" assign_to="checked"/>
    </action>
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
