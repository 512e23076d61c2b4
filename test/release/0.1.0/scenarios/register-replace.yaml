version: 1
name: register-replace
about: Alice's phone turns up at a new address, and then under her work identity. Each time only its flow 1 is replaced.
phones:
  alice: { imei: "352099001761481", flows: 2, regEvent: on }
  moved: { subscriber: alice, imei: "352099001761481", regEvent: on, power: off }
  at-work: { subscriber: alice, imei: "352099001761481", identity: work, power: off }
steps:
  - alice: { open: 2 }
  - expect: { alice: { flows: [1, 2], bindings: [new, additional] } }
  - moved: switch-on
  - expect: { moved: registered, alice: { flows: [2], bindings: [additional, replacing] } }
  - wait: 200ms
  - at-work: switch-on
  - expect: { at-work: registered, moved: unregistered, alice: { flows: [2], bindings: [additional, replacing] } }
