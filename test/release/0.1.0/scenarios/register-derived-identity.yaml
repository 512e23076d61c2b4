version: 1
name: register-derived-identity
about: In a network without reg-id, each of Alice's flows takes a derived private identity. One then replaces itself.
settings:
  ims.outbound: off
phones:
  alice: { derive: user, flows: 2, regEvent: on }
  bob:
  moved: { subscriber: alice, derive: user, power: off }
steps:
  - alice: { open: 2 }
  - expect: { alice: { flows: [1, 2], bindings: [new, additional] } }
  - bob: { dial: alice }
  - expect: { alice: ringing }
  - alice: reject
  - expect: { bob: { ended: rejected } }
  - moved: switch-on
  - expect: { moved: registered, alice: { flows: [2], bindings: [additional, replacing] } }
