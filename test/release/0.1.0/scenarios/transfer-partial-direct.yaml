version: 1
name: transfer-partial-direct
about: With no SCC AS, B refers A to C for the stream abc alone. B and C keep def, and A and C have abc and a new ghi.
settings:
  ims.anchoring: off
phones:
  b:
  c:
  a: { subscriber: b }
steps:
  - b: { dial: { to: c, streams: "abc:audio,def:audio" } }
  - expect: { c: ringing }
  - c: answer
  - expect: { streams: { abc: [b, c], def: [b, c] } }
  - b: { push: { to: a, stream: abc, add: "ghi:audio" } }
  - expect: { a: active, streams: { abc: [a, c], def: [b, c], ghi: [a, c] } }
  - c: hangup
  - expect: { a: idle, b: idle }
