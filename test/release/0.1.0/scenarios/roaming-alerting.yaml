version: 1
name: roaming-alerting
about: Alice roams, and loses LTE while her phone rings. She answers on the circuit, and takes a second call there.
phones:
  alice: { network: visited }
  bob:
  carol:
steps:
  - bob: { dial: alice }
  - expect: { alice: ringing, bob: ringback }
  - alice: { handover: cs }
  - expect: { alice: U7, msc: N7, ringback: bob }
  - alice: answer
  - expect: { alice: [active, U10], bob: active, msc: N10, voice: [alice, bob] }
  - carol: { dial: alice }
  - expect: { alice: { carol: ringing }, carol: ringback }
  - alice: answer
  - expect: { alice: { bob: held, carol: active }, bob: held-by-peer, voice: [alice, carol] }
  - bob: hangup
  - carol: hangup
  - expect: { alice: idle, msc: idle }
