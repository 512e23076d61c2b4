version: 1
name: circuit-calls
about: Alice is on the circuit with no call. She calls Bob and presses keys, is called by him, and goes back to LTE.
steps:
  - alice: { handover: cs }
  - expect: { alice: circuit }
  - alice: { dial: bob }
  - expect: { alice: [ringback, U4], msc: N4, bob: ringing }
  - bob: answer
  - expect: { alice: [active, U10], msc: N10, voice: [alice, bob] }
  - alice: { dtmf: "1*" }
  - bob: { dtmf: "9#" }
  - expect: { alice: { digits: "9#" }, bob: { digits: "1*" } }
  - bob: hangup
  - expect: { alice: idle, msc: idle }
  - bob: { dial: alice }
  - expect: { alice: [ringing, U7], msc: N7, bob: ringback }
  - alice: answer
  - expect: { alice: active, bob: active, voice: [alice, bob] }
  - alice: hangup
  - expect: { alice: idle, bob: idle, msc: idle }
  - alice: { handover: lte }
  - expect: { alice: [lte, registered] }
