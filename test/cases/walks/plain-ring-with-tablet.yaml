version: 1
name: plain-ring-with-tablet
about: A call rings on a phone and its tablet, and the phone is handed over among plain peers.
seed: 580
settings:
  srvcc.plain: all
phones:
  alice: { imei: "001010000000010" }
  carol: {}
  tablet: { subscriber: alice, imei: "001010000000040" }
steps:
  - carol: { dial: alice }
  - carol: { handover: cs }
  - wait: 717ms
  - alice: { handover: cs }
  - wait: 73ms
  - alice: { answer: carol }
  - lab: check
