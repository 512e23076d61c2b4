version: 1
name: transfer-stranger
about: Mallory has overheard the Call-ID and tags of Alice's call. She can neither watch it nor take it, from either end.
steps:
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { streams: { voice: [alice, bob] } }
  - mallory: { list: alice }
  - expect: { mallory: { told: "cannot list the calls: 403" } }
  - mallory: { intrude: alice }
  - expect: { mallory: { told: "cannot pull the call: 403", invites: 1 } }
  - mallory: { ask: alice }
  - expect: { mallory: { told: "cannot pass the call on: 403" } }
  - mallory: { intrude: bob }
  - expect: { mallory: { told: "cannot pull the call: 403", invites: 2 } }
  - expect: { mallory: idle, silence: [mallory, bob], streams: { voice: [alice, bob] } }
  - alice: hangup
  - expect: { bob: idle }
