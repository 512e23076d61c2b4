version: 1
name: cleared-before-joined
about: A phone clears its call on the circuit and leaves, before a plain MSC has heard from the anchor.
seed: 192
settings:
  link.stallMs: 150
  srvcc.plain: msc
phones:
  alice: { transfer: on }
  bob: { transfer: on }
  carol: { transfer: on }
steps:
  - alice: { handover: cs }
  - carol: { handover: fail }
  - wait: 1242ms
  - bob: { dial: carol }
  - wait: 355ms
  - bob: { handover: cs }
  - expect: { bob: circuit }
  - bob: { hangup: carol }
  - bob: { handover: lte }
  - wait: 962ms
  - lab: check
