version: 1
name: srvcc-alerting-incoming
about: Alice loses LTE while her phone rings, and answers on the circuit.
phones: [alice, bob]
steps:
  - bob: { dial: alice }
  - expect: { alice: ringing, bob: ringback }
  - alice: { handover: cs }
  - expect: { alice: U7, msc: N7, ringback: bob }
  - alice: answer
  - expect: { alice: U10, msc: N10, bob: active, voice: [alice, bob] }
  - wait: 1s
  - bob: hangup
  - expect: { alice: { ended: normal }, bob: idle, msc: idle }
