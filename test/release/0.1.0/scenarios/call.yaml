version: 1
name: call
about: Alice calls Bob. They talk, she presses keys, holds and resumes, and he hangs up.
steps:
  - alice: { dial: bob }
  - expect: { alice: ringback, bob: ringing }
  - bob: answer
  - expect: { alice: active, bob: active, voice: [alice, bob] }
  - alice: { dtmf: "42#" }
  - expect: { bob: { digits: "42#" } }
  - alice: hold
  - expect: { alice: held, bob: held-by-peer, silence: [alice, bob] }
  - alice: resume
  - expect: { alice: active, bob: active, voice: [alice, bob] }
  - bob: hangup
  - expect: { alice: { ended: normal }, bob: idle }
