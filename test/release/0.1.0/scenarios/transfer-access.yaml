version: 1
name: transfer-access
about: Alice's text moves to Wi-Fi while her voice stays on LTE. Then her voice goes by SRVCC, and the text stays.
phones:
  alice: { text: on, flows: 2 }
  bob: { text: on }
steps:
  - alice: { open: 2 }
  - expect: { alice: { flows: [1, 2] } }
  - alice: { dial: { to: bob, streams: "audio,text" } }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { streams: { voice: [alice: 1, bob], text: [alice: 1, bob] } }
  - alice: { move: { flow: 2, stream: text } }
  - expect: { streams: { voice: [alice: 1, bob], text: [alice: 2, bob] } }
  - alice: { handover: cs }
  - expect: { alice: U10, msc: N10, streams: { voice: [alice: circuit, bob], text: [alice: 2, bob] } }
  - alice: { type: "On 2G now" }
  - expect: { bob: { reads: "On 2G now" } }
  - alice: hangup
  - expect: { bob: idle, msc: idle }
