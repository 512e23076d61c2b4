version: 1
name: srvcc-alerting-outgoing
about: Alice loses LTE while Bob's phone rings, and he answers her on the circuit.
steps:
  - alice: { dial: bob }
  - expect: { alice: ringback, bob: ringing }
  - alice: { handover: cs }
  - expect: { alice: U4, msc: N4 }
  - wait: 300ms
  - bob: answer
  - expect: { alice: U10, msc: N10, bob: active, voice: [alice, bob] }
  - alice: hangup
  - expect: { alice: idle, bob: { ended: normal }, msc: idle }
