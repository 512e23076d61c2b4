version: 1
name: emergency-ends-in-handover
about: An emergency call is hung up as LTE fades, and a plain MSC must fetch the held call instead.
seed: 146
settings:
  srvcc.plain: msc
phones:
  carol: { imei: "001010000000030" }
  dave: {}
steps:
  - carol: { dial: dave }
  - wait: 104ms
  - dave: { answer: carol }
  - dave: { dial: "112" }
  - wait: 361ms
  - dave: { handover: cs }
  - dave: hangup
  - lab: check
