version: 1
name: roaming-visited-s6a
about: Alice's phone knows nothing of visited numbers, so the anchor tells the MME over S6a. A new home number changes nothing.
phones:
  alice: { network: visited, visitedNumber: unaware }
  bob:
steps:
  - expect: { alice: { transfer-number: visited } }
  - hss: { renumber: alice }
  - bob: { dial: alice }
  - expect: { alice: ringing }
  - alice: answer
  - expect: { alice: active, bob: active, voice: [alice, bob] }
  - expect: { alice: { transfer-number: visited } }
  - alice: { handover: cs }
  - expect: { alice: U10, msc: N10 }
  - expect: { voice: [alice, bob] }
  - wait: 1s
  - alice: hangup
  - expect: { alice: idle, bob: { ended: normal }, msc: idle }
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { alice: [active, U10], voice: [alice, bob] }
  - bob: hangup
  - expect: { alice: idle, bob: idle, msc: idle }
