version: 1
name: srvcc-held-and-active
about: Alice holds Bob to call Carol, loses LTE, and swaps the two calls on the circuit.
steps:
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { alice: active, bob: active }
  - alice: { dial: carol }
  - expect: { alice: { bob: held }, bob: held-by-peer, carol: ringing }
  - carol: answer
  - expect: { alice: { carol: active }, voice: [alice, carol] }
  - alice: { handover: cs }
  - expect: { alice: { bob: [U10, held], carol: [U10, active] }, msc: [N10, N10] }
  - expect: { voice: [alice, carol], silence: [alice, bob] }
  - alice: { resume: bob }
  - expect: { alice: { bob: active, carol: held }, carol: held-by-peer, voice: [alice, bob], silence: [alice, carol] }
  - alice: { hangup: carol }
  - bob: hangup
  - expect: { alice: idle, bob: idle, carol: idle, msc: idle }
