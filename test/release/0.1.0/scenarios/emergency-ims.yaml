version: 1
name: emergency-ims
about: Alice has two calls when she dials the fire brigade. One gives way, IMS carries her to the PSAP, and it calls her back.
settings:
  emergency.attachNumbers: 119=fire
steps:
  - alice: { dial: bob }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { alice: active }
  - carol: { dial: alice }
  - expect: { alice: ringing, carol: ringback }
  - alice: { dial: "119" }
  - expect: { carol: idle, bob: held-by-peer, psap: { service: fire, caller: alice, via: home } }
  - expect: { alice: emergency, voice: [alice, psap] }
  - psap: hangup
  - bob: hangup
  - expect: { alice: idle, psap: idle }
  - psap: callback
  - expect: { alice: ringing }
  - alice: answer
  - expect: { psap: { via: callback }, voice: [alice, psap] }
  - alice: hangup
  - expect: { psap: idle }
