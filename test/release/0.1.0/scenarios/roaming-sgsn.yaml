version: 1
name: roaming-sgsn
about: An SGSN serves the visitors. It learns Alice's number from a Routing Area Update, and Bob's over S6d.
settings:
  roaming.servingNode: sgsn
phones:
  alice: { network: visited }
  bob: { network: visited, visitedNumber: unaware }
steps:
  - expect: { alice: { transfer-number: visited }, bob: { transfer-number: visited } }
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { alice: active, bob: active, voice: [alice, bob] }
  - alice: { handover: cs }
  - expect: { alice: U10, msc: N10 }
  - expect: { voice: [alice, bob] }
  - wait: 1s
  - alice: hangup
  - expect: { alice: idle, bob: { ended: normal }, msc: idle }
