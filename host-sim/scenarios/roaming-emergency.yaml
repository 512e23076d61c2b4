version: 1
name: roaming-emergency
about: A roamer's emergency call is anchored in the visited network, and so hands over as quickly as one at home.
phones:
  alice: { network: visited }
steps:
  - alice: { dial: 112 }
  - expect: { alice: emergency, voice: [alice, psap] }
  - alice: { handover: cs }
  - expect: { alice: U10, msc: N10, voice: [alice, psap] }
  - expect: { gap: 200ms }
  - alice: hangup
  - expect: { alice: idle, msc: idle }
