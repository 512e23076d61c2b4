version: 1
name: xml-version-415
about: The S-CSCF writes service-info in 2.5, and the SCC AS reads only 1.x. After one 415 the S-CSCF remembers that, for 5 s here.
settings:
  xml.scscf: 1,1.1,2.5
  xml.sccas: 1,1.1
  xml.memory: 5
steps:
  - expect: { bodies: { sccas: [2.5, 1.1] } }
  - alice: refresh
  - expect: { bodies: { sccas: [2.5, 1.1, 1.1] } }
  - wait: 6s
  - alice: refresh
  - expect: { bodies: { sccas: [2.5, 1.1, 1.1, 2.5, 1.1] }, alice: registered }
