version: 1
name: register-flow-failover
about: Alice's first flow dies unnoticed, and Bob's call moves to her second. Her keep-alives find out, and the flow recovers.
phones:
  alice: { imei: "352099001761481", flows: 2 }
  bob:
steps:
  - alice: { open: 2 }
  - expect: { alice: { flows: [1, 2] } }
  - alice: { lose: 1 }
  - bob: { dial: alice }
  - expect: { alice: ringing, bob: ringback }
  - alice: answer
  - expect: { alice: { bindings: [additional] }, voice: [alice, bob] }
  - bob: hangup
  - expect: { alice: idle }
  - wait: 22s
  - expect: { alice: { flows: [2] } }
  - alice: { regain: 1 }
  - expect: { alice: { flows: [1, 2], bindings: [additional, additional] } }
