version: 1
name: srvcc-two-calls
about: Alice loses LTE while she talks to Bob and Carol's call waits. She takes Carol's, then swaps back.
phones: [alice, bob, carol]
steps:
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { alice: active, bob: active, voice: [alice, bob] }
  - carol: { dial: alice }
  - expect: { alice: { carol: ringing }, carol: ringback }
  - alice: { handover: cs }
  - expect: { alice: { bob: U10, carol: U7 }, msc: [N10, N7] }
  - expect: { voice: [alice, bob], ringback: carol }
  - alice: answer
  - expect: { alice: { bob: held, carol: active }, bob: held-by-peer, msc: [N10, N10], voice: [alice, carol] }
  - alice: { resume: bob }
  - expect: { alice: { bob: active, carol: held }, carol: held-by-peer, voice: [alice, bob], silence: [alice, carol] }
  - carol: hangup
  - expect: { alice: { ended: normal }, msc: N10, voice: [alice, bob] }
  - alice: hangup
  - expect: { alice: idle, bob: idle, msc: idle }
