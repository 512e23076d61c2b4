version: 1
name: emergency-other-network
about: There is no circuit, and Alice's network carries no emergency calls. Its 380 names another network, which takes her unregistered.
settings:
  emergency.policy: redirect
  radio.circuit: off
steps:
  - alice: { dial: "urn:service:sos.ambulance" }
  - expect: { psap: { service: ambulance, caller: anonymous, via: other } }
  - expect: { voice: [alice, psap] }
  - psap: hangup
  - expect: { alice: { ended: normal }, psap: idle }
