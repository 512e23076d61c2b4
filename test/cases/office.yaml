name: office
about: Calls, hold, keys and a busy line, among four phones and a desk that may be someone else's.
phones: [alice, bob, carol, dave, desk]
steps:
  - alice: { dial: desk }
  - expect: { desk: ringing }
  - desk: answer
  - expect: { alice: active, voice: [alice, desk] }
  - alice: { dtmf: "7#" }
  - wait: 1s
  - alice: hold
  - expect: { alice: held, desk: held-by-peer, saw: { method: INVITE, from: alice, body: a=sendonly } }
  - alice: resume
  - expect: { alice: active, voice: [alice, desk] }
  - alice: hangup
  - expect: { desk: idle, saw: { status: 200, method: BYE, to: alice } }

  - alice: { dial: bob }
  - expect: { bob: ringing, alice: ringback, within: 5s }
  - bob: answer
  - expect: { voice: [alice, bob] }
  - alice: { dtmf: "42#" }
  - expect: { bob: { digits: "42#" } }
  - bob: hold
  - expect: { alice: held-by-peer, silence: [alice, bob] }
  - bob: resume
  - expect: { voice: [alice, bob] }

  # A phone has room for two calls.
  - carol: { dial: bob }
  - expect: { bob: { carol: ringing } }
  - dave: { dial: bob }
  - expect: { dave: { ended: busy }, saw: { status: 486, to: dave }, never-saw: { method: BYE } }
  - carol: hangup
  - alice: hangup
  - expect: { alice: idle, bob: idle, carol: idle }
