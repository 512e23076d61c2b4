version: 1
name: emergency-380-register
about: The P-CSCF wants an emergency registration first. Alice's phone makes one beside its ordinary one, and calls again.
settings:
  emergency.policy: register
phones:
  alice: { emergency: { expires: 300s } }
steps:
  - alice: { dial: "112" }
  - expect: { bodies: { alice: [1] }, psap: { service: sos, caller: alice, via: home } }
  - expect: { alice: { bindings: [new, additional] }, voice: [alice, psap] }
  - alice: hangup
  - expect: { alice: [idle, registered], psap: idle }
