version: 1
name: srvcc-pre-alerting
about: Alice and Bob both lose LTE before his phone rings. Her call carries on, and his is delivered by SETUP.
phones:
  alice:
  bob: { ringDelay: 2s }
steps:
  - alice: { dial: bob }
  - wait: 300ms
  - alice: { handover: cs }
  - expect: { alice: U3, msc: N3 }
  - wait: 200ms
  - bob: { handover: cs }
  - expect: { alice: [ringback, U4], bob: [ringing, U7], msc: [N4, N7] }
  - bob: answer
  - expect: { alice: [active, U10], bob: [active, U10], msc: [N10, N10], voice: [alice, bob] }
  - alice: hangup
  - expect: { alice: idle, bob: { ended: normal }, msc: idle }
