version: 1
name: transfer-partial
about: Alice moves her call's text to her tablet, and the SCC AS joins the two legs. Each can hold, take a stream back and hang up.
settings:
  ims.callIds: keep
phones:
  alice: { text: on }
  bob: { text: on }
  tablet: { subscriber: alice, text: on }
steps:
  - bob: { dial: { to: alice, streams: "audio,text" } }
  - expect: { alice: ringing }
  - alice: answer
  - expect: { tablet: idle, streams: { voice: [alice, bob], text: [alice, bob] } }
  - alice: { push: { to: tablet, stream: text } }
  - expect: { tablet: active, streams: { voice: [alice, bob], text: [tablet, bob] } }
  - tablet: { type: "Hello" }
  - expect: { bob: { reads: "Hello" } }
  - tablet: hold
  - expect: { tablet: held, bob: held-by-peer, alice: held-by-peer, silence: [alice, bob] }
  - tablet: resume
  - expect: { alice: active, bob: active, streams: { voice: [alice, bob], text: [tablet, bob] } }
  - alice: hold
  - expect: { alice: held, bob: held-by-peer, tablet: held-by-peer }
  - alice: resume
  - expect: { tablet: active, bob: active, voice: [alice, bob] }
  - alice: { pull: text }
  - expect: { tablet: idle, streams: { voice: [alice, bob], text: [alice, bob] } }
  - tablet: { pull: voice }
  - expect: { streams: { voice: [tablet, bob], text: [alice, bob] } }
  - tablet: hangup
  - expect: { alice: idle, bob: idle }
