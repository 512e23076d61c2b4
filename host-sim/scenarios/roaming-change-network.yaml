version: 1
name: roaming-change-network
about: Alice travels to another network and is handed over there, then comes home and is called again.
steps:
  - expect: { alice: { transfer-number: home } }
  - alice: { roam: visited }
  - expect: { alice: [lte, registered], saw: { method: REGISTER, from: visited.ibcf, to: ibcf } }
  - expect: { alice: { transfer-number: visited } }
  - bob: { dial: alice }
  - expect: { alice: ringing }
  - alice: answer
  - expect: { alice: active, bob: active, voice: [alice, bob] }
  - alice: { handover: cs }
  - expect: { alice: U10, msc: N10, voice: [alice, bob] }
  - bob: hangup
  - expect: { alice: idle, msc: idle }
  - alice: { handover: lte }
  - expect: { alice: [lte, registered] }
  - alice: { roam: home }
  - expect: { alice: [lte, registered], saw: { status: 200, method: REGISTER, from: pcscf, to: alice } }
  - bob: { dial: alice }
  - expect: { alice: ringing }
  - alice: reject
  - expect: { bob: { ended: rejected } }
