version: 1
name: roaming-visited-anchor
about: Alice's phone carries the visited transfer number to the MME, and her handover never leaves the visited network.
settings:
  srvcc.plain: none
  roaming.networkWays: phone
phones:
  alice: { network: visited }
  bob:
steps:
  - expect: { alice: { transfer-number: visited } }
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { alice: active, bob: active, voice: [alice, bob] }
  - alice: { handover: cs }
  - expect: { alice: U10, msc: N10 }
  - expect: { voice: [alice, bob] }
  - wait: 1s
  - bob: hold
  - expect: { alice: held-by-peer, bob: held, silence: [alice, bob] }
  - bob: resume
  - expect: { alice: active, voice: [alice, bob] }
  - bob: hangup
  - expect: { alice: { ended: normal }, bob: idle, msc: idle }
  - alice: { handover: lte }
  - expect: { alice: [lte, registered] }
  - expect: { alice: { transfer-number: visited, alarms: 0 } }
