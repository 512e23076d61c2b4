version: 1
name: register
about: Alice attaches to LTE and registers in IMS with AKA.
steps:
  - expect: { alice: registered, saw: { status: 200, method: REGISTER, to: alice } }
