version: 1
name: roaming-home-anchor
about: Alice roams in a network that uses no anchor of its own. Her handover waits for the home network, and both hear it.
settings:
  roaming.anchor: home
phones:
  alice: { network: visited }
  bob:
steps:
  - expect: { alice: { transfer-number: home } }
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
