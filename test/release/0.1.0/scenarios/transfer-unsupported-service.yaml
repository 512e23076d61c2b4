version: 1
name: transfer-unsupported-service
about: Alice's tablet lacks her call's service, so neither a pull nor a push sends an INVITE. Her laptop has it.
phones:
  alice: { services: [mmtel, "urn:urn-7:example.intercom"], applications: "urn:urn-7:example.door" }
  bob: { services: [mmtel, "urn:urn-7:example.intercom"], applications: "urn:urn-7:example.door" }
  tablet: { subscriber: alice, power: off }
  laptop: { subscriber: alice, services: "urn:urn-7:example.intercom", applications: "urn:urn-7:example.door" }
steps:
  - tablet: switch-on
  - expect: { tablet: registered }
  - alice: { dial: { to: bob, service: "urn:urn-7:example.intercom", application: "urn:urn-7:example.door" } }
  - expect: { bob: ringing }
  - bob: answer
  - expect: { streams: { voice: [alice, bob] } }
  - tablet: pull
  - expect: { tablet: { told: "does not support the service urn:urn-7:example.intercom" } }
  - alice: { push: tablet }
  - expect: { alice: { told: "this device does not support the service" } }
  - wait: 3s
  - alice: { push: tablet }
  - expect:
      { alice: { told: "tablet is known not to support" }, tablet: { invites: 0 }, streams: { voice: [alice, bob] } }
  - laptop: pull
  - expect: { alice: idle, streams: { voice: [laptop, bob] } }
  - laptop: hangup
  - expect: { bob: idle }
