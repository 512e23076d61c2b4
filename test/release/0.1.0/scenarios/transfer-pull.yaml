version: 1
name: transfer-pull
about: Alice's tablet pulls her call from her phone, and then asks the phone to pull it back. Bob's plain phone sees one dialog.
phones:
  alice:
  bob: { transfer: off }
  tablet: { subscriber: alice }
steps:
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { streams: { voice: [alice, bob] } }
  - tablet: list
  - expect: { tablet: { lists: voice } }
  - tablet: pull
  - expect: { alice: idle, tablet: active, voice: [tablet, bob], streams: { voice: [tablet, bob] } }
  - tablet: { ask: alice }
  - expect: { tablet: idle, alice: active, streams: { voice: [alice, bob] } }
  - bob: hangup
  - expect: { alice: idle }
