version: 1
name: srvcc-return-two-calls
about: Alice comes back to LTE while her call to Bob rings, again while Carol's call waits, and again with one of them held.
phones: [alice, bob, carol]
steps:
  - alice: { dial: bob }
  - expect: { bob: ringing, alice: ringback }
  - alice: { handover: cs }
  - expect: { alice: U4, msc: N4 }
  - alice: { handover: lte }
  - expect: { alice: lte, msc: idle }
  - bob: answer
  - expect: { voice: [alice, bob] }
  - carol: { dial: alice }
  - expect: { alice: { carol: ringing }, carol: ringback }
  - alice: { handover: cs }
  - expect: { alice: { bob: U10, carol: U7 }, msc: [N10, N7] }
  - alice: { handover: lte }
  - expect: { alice: lte, msc: idle, voice: [alice, bob] }
  - alice: answer
  - expect: { alice: { bob: held, carol: active }, bob: held-by-peer, voice: [alice, carol] }
  - alice: { handover: cs }
  - expect: { msc: [N10, N10], voice: [alice, carol] }
  - alice: { handover: lte }
  - expect: { alice: lte, msc: idle, bob: held-by-peer, voice: [alice, carol] }
  - expect: { gap: 200ms }
  - alice: { resume: bob }
  - expect: { carol: held-by-peer, voice: [alice, bob], silence: [alice, carol] }
  - carol: hangup
  - alice: { hangup: bob }
  - expect: { alice: idle, bob: idle, carol: idle }
