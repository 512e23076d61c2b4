version: 1
name: srvcc-alerting-rejected
about: Alice loses LTE while her phone rings, and rejects the call on the circuit.
phones: [alice, bob]
steps:
  - bob: { dial: alice }
  - expect: { alice: ringing, bob: ringback }
  - alice: { handover: cs }
  - expect: { alice: U7, msc: N7, ringback: bob }
  - alice: reject
  - expect: { alice: idle, bob: { ended: rejected }, msc: idle }
