<?xml version="1.0" encoding="UTF-8"?>
<!-- A P-CSCF that takes any registration, and answers a call with 380 and the old form of the body. -->
<scenario name="P-CSCF with the old form">
  <recv request="REGISTER" optional="true" next="register"/>
  <recv request="INVITE"/>
  <send><![CDATA[
    SIP/2.0 380 Alternative Service
    [last_Via:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    P-Asserted-Identity: <sip:pcscf.example.com>
    Content-Type: application/3gpp-ims+xml
    Content-Length: [len]

    <?xml version="1.0"?>
    <ims-3gpp version="1">
      <alternative-service>
        <type><emergency/></type>
        <reason>use the circuit</reason>
      </alternative-service>
    </ims-3gpp>
  ]]></send>
  <recv request="ACK" next="end"/>
  <label id="register"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    [last_Contact:]
    Path: <sip:term@pcscf.example.com;lr>
    Expires: 600
    Content-Length: 0
  ]]></send>
  <label id="end"/>
</scenario>
