version: 1
name: tablet-rings-alone
about: A call rings on the tablet alone, which refuses it after the phone has left LTE.
seed: 1062
settings:
  link.stallMs: 150
  radio.retuneMs: 400
  srvcc.profile: state-in-200
phones:
  alice: { imei: "001010000000010", transfer: on }
  bob: { transfer: on }
  tablet: { subscriber: alice, imei: "001010000000030", transfer: on }
steps:
  - alice: { dial: bob }
  - wait: 243ms
  - bob: { dial: alice }
  - wait: 13ms
  - alice: { dial: "112" }
  - bob: { handover: cs }
  - wait: 893ms
  - tablet: pull
  - wait: 563ms
  - tablet: { answer: bob }
  - alice: { handover: cs }
  - alice: { handover: cancel }
  - wait: 727ms
  - bob: { dial: alice }
  - wait: 18ms
  - alice: hangup
  - wait: 207ms
  - alice: { handover: cs }
  - wait: 630ms
  - tablet: { dial: "112" }
  - lab: check
