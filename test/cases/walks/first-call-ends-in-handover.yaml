version: 1
name: first-call-ends-in-handover
about: The far end of the active call hangs up while a plain phone brings that call and a new one.
seed: 84
settings:
  srvcc.plain: phone
phones:
  alice: { imei: "001010000000010" }
  bob: { network: visited }
  carol: {}
  tablet: { subscriber: alice, imei: "001010000000040" }
steps:
  - tablet: { dial: bob }
  - wait: 842ms
  - bob: { answer: alice }
  - wait: 514ms
  - bob: { dial: carol }
  - bob: { handover: cs }
  - wait: 333ms
  - carol: { answer: bob }
  - tablet: { hangup: bob }
  - lab: check
