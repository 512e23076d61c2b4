version: 1
name: srvcc-active
about: Alice loses LTE in the middle of a call, and talks on over the circuit.
steps:
  - alice: { dial: bob }
  - expect: { alice: ringback, bob: ringing }
  - bob: answer
  - expect: { alice: active, bob: active, voice: [alice, bob] }
  - wait: 1s
  - alice: { handover: cs }
  - expect: { alice: U10, msc: N10 }
  - expect: { voice: [alice, bob] }
  - wait: 1s
  - alice: hangup
  - expect: { alice: idle, bob: { ended: normal }, msc: idle }
