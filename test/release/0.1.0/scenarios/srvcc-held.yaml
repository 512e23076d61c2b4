version: 1
name: srvcc-held
about: Alice and Bob both hold their call. She loses LTE, and each of them resumes.
steps:
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { alice: active, bob: active, voice: [alice, bob] }
  - alice: hold
  - expect: { alice: held, bob: held-by-peer }
  - bob: hold
  - expect: { alice: [held, held-by-peer], bob: [held, held-by-peer] }
  - alice: { handover: cs }
  - expect: { alice: [U10, held, held-by-peer], msc: N10, silence: [alice, bob] }
  - bob: resume
  - wait: 200ms
  - expect: { alice: held, bob: held-by-peer, silence: [alice, bob] }
  - alice: resume
  - expect: { alice: active, bob: active, voice: [alice, bob] }
  - bob: hold
  - expect: { alice: held-by-peer, bob: held }
  - bob: hangup
  - expect: { alice: { ended: normal }, bob: idle, msc: idle }
