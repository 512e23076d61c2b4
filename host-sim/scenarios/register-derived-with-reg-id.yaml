version: 1
name: register-derived-with-reg-id
about: Alice's flows have derived private identities and reg-ids at once. The HSS tells her devices apart by instance id.
settings:
  ims.derivedDecider: hss
phones:
  alice: { imei: "352099001761481", derive: user, regId: on, flows: 2, regEvent: on }
  bob:
  tablet: { subscriber: alice, imei: "352099001761507", derive: user, regId: on, power: off }
  moved: { subscriber: alice, imei: "352099001761481", derive: user, regId: on, power: off }
steps:
  - alice: { open: 2 }
  - expect: { alice: { flows: [1, 2], bindings: [new, additional] } }
  - bob: { dial: alice }
  - expect: { alice: ringing }
  - alice: answer
  - expect: { alice: active, voice: [alice, bob] }
  - alice: hangup
  - expect: { bob: idle }
  # The tablet derives the same identity as Alice's flow 1, but is another device, and replaces nothing.
  - tablet: switch-on
  - expect: { tablet: registered, alice: { flows: [1, 2], bindings: [new, additional, new] } }
  - moved: switch-on
  - expect: { moved: registered, tablet: registered, alice: { flows: [2], bindings: [additional, new, replacing] } }
