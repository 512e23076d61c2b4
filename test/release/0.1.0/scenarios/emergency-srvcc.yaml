version: 1
name: emergency-srvcc
about: Alice loses LTE while she talks to the PSAP. The MSC dials the emergency transfer number, and the E-CSCF finds her call by its IMEI.
steps:
  - alice: { dial: "112" }
  - expect: { psap: { caller: alice, via: home }, voice: [alice, psap] }
  - wait: 1s
  - alice: { handover: cs }
  - expect: { alice: [emergency, U10], msc: N10 }
  - expect: { psap: { via: home }, voice: [alice, psap] }
  - wait: 1s
  - psap: hangup
  - expect: { alice: idle, msc: idle, psap: idle }
