version: 1
name: srvcc-alerting-abandoned
about: Alice loses LTE while her phone rings, and Bob gives up. Then he loses LTE while he calls her, and gives up again.
phones: [alice, bob]
steps:
  - bob: { dial: alice }
  - expect: { alice: ringing, bob: ringback }
  - alice: { handover: cs }
  - expect: { alice: U7, msc: N7 }
  - bob: hangup
  - expect: { alice: idle, msc: idle }
  - expect: { alice: { ended: normal } }
  - bob: { dial: alice }
  - expect: { alice: ringing, bob: ringback }
  - bob: { handover: cs }
  - expect: { bob: U4, msc: [N4, N7] }
  - bob: hangup
  - expect: { alice: idle, bob: idle, msc: idle }
