version: 1
name: srvcc-both-at-once
about: Both parties lose LTE in the same instant, and later both come back to it. Their anchors' re-INVITEs cross unheard.
steps:
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { voice: [alice, bob] }
  - alice: { handover: cs }
  - bob: { handover: cs }
  - expect: { alice: U10, bob: U10, msc: [N10, N10], voice: [alice, bob] }
  - wait: 5s
  - alice: { handover: lte }
  - bob: { handover: lte }
  - expect: { alice: lte, bob: lte, msc: idle, voice: [alice, bob] }
  - expect: { gap: 220ms }
  - alice: hangup
  - expect: { alice: idle, bob: idle }
