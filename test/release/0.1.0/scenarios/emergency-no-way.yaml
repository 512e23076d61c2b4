version: 1
name: emergency-no-way
about: Alice's network refuses the call, there is no circuit, and the other network in her phone's table refuses it too. She is told why at once.
settings:
  emergency.policy: circuit
  emergency.secondPolicy: circuit
  radio.circuit: off
phones:
  alice: { emergency: { otherNetwork: on } }
steps:
  - alice: { dial: "911" }
  - expect: { alice: { told: this network carries no emergency calls over IMS }, bodies: { alice: [1, 1] } }
  - expect: { alice: [idle, registered], psap: idle }
