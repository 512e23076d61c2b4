version: 1
name: bye-overtakes-answer
about: The P-CSCF loses a bearer while the phone's answer is still on its way.
seed: 791
settings:
  link.stallMs: 150
phones:
  alice: { imei: "001010000000010", transfer: on }
  bob: { transfer: on }
  tablet: { subscriber: alice, imei: "001010000000030", transfer: on }
steps:
  - bob: { dial: alice }
  - wait: 1613ms
  - alice: { handover: cs }
  - wait: 83ms
  - bob: { handover: cs }
  - alice: { answer: bob }
  - lab: check
