version: 1
name: xml-version-convert
about: The PSAP takes calls only from the circuit, and says so in version 2.5. The E-CSCF has widened Alice's Accept, and converts the body to 1.1.
settings:
  psap.answers: circuit
  xml.psap: 2.5
  xml.ecscf: 1,1.1,2.5
steps:
  - alice: { dial: "urn:service:sos.marine" }
  - expect: { bodies: { ecscf: [2.5], alice: [1.1] }, psap: { service: marine, via: circuit } }
  - expect: { voice: [alice, psap] }
  - alice: hangup
  - expect: { alice: idle, psap: idle }
