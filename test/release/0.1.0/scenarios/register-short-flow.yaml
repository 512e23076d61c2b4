version: 1
name: register-short-flow
about: Alice's second flow brings its credentials and gets no 401. By her third the nonce is stale, and she is challenged.
settings:
  ims.nonceLifetime: 10
phones:
  alice: { imei: "352099001761481", flows: 3, shortFlow: on }
steps:
  - alice: { open: 2 }
  - expect: { alice: { flows: [1, 2], bindings: [new, additional], challenges: 1 } }
  - wait: 10s
  - alice: { open: 3 }
  - expect: { alice: { flows: [1, 2, 3], bindings: [new, additional, additional], challenges: 2 } }
