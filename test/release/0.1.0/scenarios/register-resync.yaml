version: 1
name: register-resync
about: The HSS falls behind Alice's card. When the network asks her to authenticate again, the two resynchronise.
phones:
  alice: { imei: "352099001761481", regEvent: on }
steps:
  - expect: { alice: { bindings: [new], challenges: 1 } }
  - wait: 200ms
  - hss: { rewind: alice }
  - scscf: { reauthenticate: alice }
  - expect: { alice: { flows: [1], bindings: [refresh], challenges: 3 } }
