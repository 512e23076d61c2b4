version: 1
name: register-restart
about: The P-CSCF, the S-CSCF and the SCC AS restart, and forget everyone. Within a minute both phones are back, one on the circuit.
steps:
  - alice: { handover: cs }
  - expect: { alice: circuit }
  - wait: 1s
  - pcscf: restart
  - scscf: restart
  - sccas: restart
  - wait: 60s
  - bob: { dial: alice }
  - expect: { alice: U7 }
  - alice: answer
  - expect: { voice: [alice, bob] }
  - alice: { handover: lte }
  - expect: { alice: lte, msc: idle, voice: [alice, bob] }
  - expect: { gap: 200ms }
  - bob: hangup
  - expect: { alice: idle, bob: idle }
