version: 1
name: stale-transfer
about: The INVITE of a handover that failed takes the call, just before the next handover.
seed: 111
settings:
  link.stallMs: 150
phones:
  alice: {}
  bob: {}
  carol: {}
  dave: {}
steps:
  - bob: { dial: alice }
  - lab: check
  - alice: { handover: fail }
  - wait: 80ms
  - alice: { answer: bob }
  - wait: 192ms
  - alice: { handover: cs }
  - lab: check
