version: 1
name: circuit-devices
about: A phone on the circuit is still its subscriber's. The tablet rings with it, a call is pushed each way, and then transferred.
settings: { srvcc.plain: none }
phones:
  alice:
  tablet: { subscriber: alice }
  bob:
  carol:
steps:
  - alice: { handover: cs }
  - expect: { alice: circuit }
  - wait: 500ms
  - bob: { dial: alice }
  - expect: { alice: U7, tablet: ringing }
  - tablet: answer
  - expect: { alice: idle, voice: [tablet, bob] }
  - tablet: { push: alice }
  - expect: { alice: U10, tablet: idle, voice: [alice, bob] }
  - alice: { push: tablet }
  - expect: { alice: idle, msc: idle, voice: [tablet, bob] }
  - tablet: { push: alice }
  - expect: { alice: U10, tablet: idle, voice: [alice, bob] }
  - expect: { gap: 200ms }
  - bob: { transfer: carol }
  - expect: { carol: ringing }
  - carol: answer
  - expect: { bob: idle, msc: N10, voice: [alice, carol] }
  - alice: { transfer: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { alice: idle, msc: idle, voice: [bob, carol] }
  - bob: hangup
  - expect: { bob: idle, carol: idle }
