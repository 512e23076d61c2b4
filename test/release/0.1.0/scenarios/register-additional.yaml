version: 1
name: register-additional
about: Alice's phone adds a second flow, and her tablet registers too. A call rings each device once.
phones:
  alice: { imei: "352099001761481", flows: 2, regEvent: on }
  bob:
  tablet: { subscriber: alice, flows: 1, power: off }
steps:
  - expect: { alice: { flows: [1], bindings: [new] } }
  - alice: { open: 2 }
  - expect: { alice: { flows: [1, 2], bindings: [new, additional] } }
  - tablet: switch-on
  - expect: { tablet: registered, alice: { bindings: [new, additional, new] } }
  - bob: { dial: alice }
  - expect: { alice: ringing, tablet: ringing }
  - alice: answer
  - expect: { alice: active, tablet: idle, voice: [alice, bob] }
  - alice: hangup
  - expect: { bob: idle }
  - alice: { close: 2 }
  - alice: refresh
  - expect: { alice: { flows: [1], bindings: [refresh, new] } }
