version: 1
name: emergency-and-ring
about: An emergency call and a ringing one are handed over, with their Call-IDs rewritten.
seed: 628
settings:
  ims.callIds: rewrite
phones:
  bob: { transfer: on }
  carol: { transfer: on }
steps:
  - bob: { dial: carol }
  - carol: { dial: "112" }
  - wait: 312ms
  - carol: { handover: cs }
  - wait: 51ms
  - carol: hangup
  - carol: { answer: bob }
  - lab: check
