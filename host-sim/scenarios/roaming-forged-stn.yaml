version: 1
name: roaming-forged-stn
about: A tampered phone sends a forged, a replayed and a borrowed transfer number. Each raises an alarm and changes nothing.
settings:
  roaming.networkWays: phone
  srvcc.plain: none
phones:
  alice: { network: visited }
  bob: { network: visited }
steps:
  - wait: 200ms
  - expect: { alice: { transfer-number: visited, alarms: 0 } }
  - alice: forge
  - expect: { alice: { alarms: 1 } }
  - alice: replay
  - expect: { alice: { alarms: 2 } }
  - alice: { borrow: bob }
  - expect: { alice: { transfer-number: visited, alarms: 3 }, bob: { alarms: 0 } }
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { alice: active, bob: active, voice: [alice, bob] }
  - alice: { handover: cs }
  - expect: { alice: U10, msc: N10 }
  - expect: { voice: [alice, bob] }
  - wait: 1s
  - bob: hangup
  - expect: { alice: { ended: normal }, msc: idle }
