version: 1
name: srvcc-cancelled
about: One handover is cancelled while Alice's phone rings, and another fails while she talks. The call stays on LTE.
phones: [alice, bob]
steps:
  - bob: { dial: alice }
  - expect: { alice: ringing, bob: ringback }
  - alice: { handover: cs }
  - alice: { handover: cancel }
  - wait: 500ms
  - expect: { alice: [lte, ringing], bob: ringback, msc: idle }
  - alice: answer
  - expect: { alice: active, bob: active, voice: [alice, bob] }
  - alice: { handover: fail }
  - wait: 500ms
  - expect: { alice: [lte, active], msc: idle }
  - expect: { voice: [alice, bob] }
  - alice: hangup
  - expect: { alice: idle, bob: { ended: normal } }
