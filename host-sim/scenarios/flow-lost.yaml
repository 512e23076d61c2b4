version: 1
name: flow-lost
about: Alice walks out of Wi-Fi in a call, twice. Her phone is told the first time, and has to find out the second.
phones:
  alice: { flows: 2 }
  bob:
steps:
  - alice: { open: 2 }
  - expect: { alice: { flows: [1, 2] } }
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { voice: [alice, bob] }
  - alice: { move: 2 }
  - expect: { streams: { voice: [alice: 2, bob] } }
  - alice: { disconnect: 2 }
  - expect: { streams: { voice: [alice: 1, bob] } }
  - expect: { gap: 300ms }
  - alice: { reconnect: 2 }
  - expect: { alice: { flows: [1, 2] } }
  - alice: { move: 2 }
  - expect: { streams: { voice: [alice: 2, bob] } }
  - alice: { lose: 2 }
  - expect: { streams: { voice: [alice: 1, bob] } }
  - expect: { gap: 3s }
  - bob: hangup
  - expect: { alice: idle, bob: idle }
