version: 1
name: transfer-back-from-cs
about: Alice's call goes to the circuit, and she pulls its voice back to IP over Wi-Fi. Her tablet then takes it from there.
phones:
  alice: { flows: 2 }
  bob:
  tablet: { subscriber: alice }
steps:
  - alice: { open: 2 }
  - expect: { alice: { flows: [1, 2] } }
  - bob: { dial: alice }
  - expect: { alice: ringing }
  - alice: answer
  - expect: { tablet: idle, streams: { voice: [alice: 1, bob] } }
  - alice: { handover: cs }
  - expect: { alice: U10, msc: N10, streams: { voice: [alice: circuit, bob] } }
  - alice: { move: 2 }
  - expect: { alice: active, msc: idle, voice: [alice, bob], streams: { voice: [alice: 2, bob] } }
  - tablet: pull
  - expect: { alice: idle, streams: { voice: [tablet, bob] } }
  - bob: hangup
  - expect: { tablet: idle }
