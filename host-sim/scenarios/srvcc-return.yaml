version: 1
name: srvcc-return
about: Alice takes a call to the circuit and back. Her first try at the way back fails, and a second call begins on the circuit.
steps:
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { voice: [alice, bob] }
  - alice: { handover: cs }
  - expect: { alice: U10, msc: N10, voice: [alice, bob] }
  - alice: { handover: fail }
  - wait: 500ms
  - expect: { alice: U10, msc: N10, voice: [alice, bob] }
  - alice: { handover: lte }
  - expect: { alice: lte, msc: idle, voice: [alice, bob] }
  - expect: { gap: 200ms }
  - alice: { handover: cs }
  - expect: { alice: U10, msc: N10, voice: [alice, bob] }
  - bob: hangup
  - expect: { alice: idle, msc: idle }
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { alice: U10, voice: [alice, bob] }
  - alice: { handover: lte }
  - expect: { alice: lte, msc: idle, voice: [alice, bob] }
  - expect: { gap: 200ms }
  - alice: hangup
  - expect: { alice: idle, bob: idle }
