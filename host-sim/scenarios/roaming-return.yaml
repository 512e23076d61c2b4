version: 1
name: roaming-return
about: A roamer goes to the circuit and back while her phone rings, answers on the circuit, and then comes back in the call.
phones:
  alice: { network: visited }
  bob:
steps:
  - bob: { dial: alice }
  - expect: { alice: ringing, bob: ringback }
  - alice: { handover: cs }
  - expect: { alice: U7, msc: N7 }
  - alice: { handover: lte }
  - expect: { alice: lte, msc: idle }
  - alice: { handover: cs }
  - expect: { alice: U7, msc: N7 }
  - alice: answer
  - expect: { alice: U10, voice: [alice, bob] }
  - alice: { handover: lte }
  - expect: { alice: lte, msc: idle, voice: [alice, bob] }
  - alice: { handover: cs }
  - expect: { alice: U10, voice: [alice, bob] }
  - expect: { gap: 200ms }
  - alice: hangup
  - expect: { alice: idle, bob: idle, msc: idle }
