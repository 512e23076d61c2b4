version: 1
name: emergency-380-cs
about: Alice's phone does not know 110, and its INVITE lists only SDP. The 380 has its body all the same, and she calls the police on the circuit.
settings:
  emergency.policy: circuit
  emergency.networkNumbers: 110=police
phones:
  alice: { emergency: { accept: application/sdp } }
steps:
  - alice: { dial: "110" }
  - expect: { bodies: { alice: [1] }, alice: [emergency, U10], psap: { service: police, caller: alice, via: circuit } }
  - expect: { voice: [alice, psap] }
  - alice: hangup
  - expect: { alice: idle, msc: idle, psap: idle }
