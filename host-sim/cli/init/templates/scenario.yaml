# yaml-language-server: $schema=scenario.schema.json
# What people do, and what should then be so. Play it with: baton run scenario.yaml
# To try a handover at every point of it: baton sweep scenario.yaml
version: 1
name: my-scenario
about: Alice loses LTE while her phone rings, and answers on the circuit.

# `baton list --settings` names every key, and --set overrides these.
settings:
  radio.retuneMs: 100

# Every phone registers before the first step. With { network: visited } one roams.
phones:
  alice:
  bob:

steps:
  - bob: { dial: alice }
  # An expectation waits up to 10 s for all of its parts to hold at once.
  - expect: { alice: ringing, bob: ringback }
  - alice: { handover: cs }
  # Call control states: U in the phone, N in the MSC.
  - expect: { alice: U7, msc: N7 }
  - alice: answer
  # Each phone's microphone plays a tone of its own, which the other must hear.
  - expect: { alice: [active, U10], bob: active, voice: [alice, bob] }
  - wait: 1s
  - bob: hangup
  - expect: { alice: { ended: normal }, msc: idle }
