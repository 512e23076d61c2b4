version: 1
name: call-crossed
about: Things happen at the same instant. Both hold, both resume, both hang up; then Bob answers as Alice gives up.
steps:
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { alice: active, bob: active }
  - alice: hold
  - bob: hold
  - expect: { alice: [held, held-by-peer], bob: [held, held-by-peer] }
  - alice: resume
  - bob: resume
  - expect: { alice: active, bob: active, voice: [alice, bob] }
  - alice: hangup
  - bob: hangup
  - wait: 1s
  - alice: { dial: bob }
  - expect: { alice: ringback, bob: ringing }
  - bob: answer
  - alice: hangup
  - expect: { alice: idle, bob: idle }
