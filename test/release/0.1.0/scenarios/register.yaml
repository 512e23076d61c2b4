version: 1
name: register
about: Alice attaches to LTE and registers in IMS with AKA.
steps:
  - expect: { alice: [lte, registered] }
