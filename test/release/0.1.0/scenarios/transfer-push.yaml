version: 1
name: transfer-push
about: Alice pushes a call with voice and text to her tablet, which then transfers Bob to Carol.
phones:
  alice: { text: on }
  bob: { text: on }
  tablet: { subscriber: alice, text: on }
  carol:
steps:
  - alice: { dial: { to: bob, streams: "audio,text" } }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { streams: { voice: [alice, bob], text: [alice, bob] } }
  - alice: { push: tablet }
  - expect: { alice: idle, tablet: active, streams: { voice: [tablet, bob], text: [tablet, bob] } }
  - bob: { type: "Still there?" }
  - expect: { tablet: { reads: "Still there?" }, alice: { reads: "" } }
  - tablet: { transfer: carol }
  - expect: { carol: ringing }
  - carol: answer
  - expect: { tablet: idle, voice: [carol, bob], streams: { voice: [carol, bob] } }
  - carol: hangup
  - expect: { bob: idle }
