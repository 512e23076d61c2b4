version: 1
name: identifier-reused
about: So many calls follow a plain handover that one takes the identifier of a second call.
seed: 816
settings:
  srvcc.plain: all
phones:
  alice: { imei: "001010000000010" }
  bob: {}
  tablet: { subscriber: alice, imei: "001010000000030" }
steps:
  - alice: { handover: cs }
  - bob: { dial: alice }
  - bob: { handover: cs }
  - alice: { dial: bob }
  - tablet: { dial: bob }
  - wait: 604ms
  - alice: { dial: bob }
  - bob: { hangup: alice }
  - alice: { hangup: bob }
  - alice: { dial: bob }
  - alice: { hangup: bob }
  - alice: { dial: bob }
  - bob: { hangup: alice }
  - wait: 255ms
  - tablet: { dial: bob }
  - wait: 384ms
  - alice: { dial: bob }
  - wait: 24ms
  - bob: { hangup: alice }
  - wait: 31ms
  - bob: { answer: alice }
  - lab: check
