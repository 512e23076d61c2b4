# yaml-language-server: $schema=lab.schema.json
# A network on real sockets. Start it with: baton net --lab lab.yaml
# Every part may be left out.
version: 1

# To let boards and other machines in, give this machine's address here, and broker users below.
listen: 127.0.0.1
sipPort: 5060

# `baton list --settings` names every key.
settings:
  radio.retuneMs: 100

# Without this list the lab has four test subscribers, and prints a command to register as each.
# subscribers:
#   - subscribers.csv
#   - { user: desk, password: change-me, msisdn: 15555500100 }

# Phones that run inside the network's process. Try: baton ctl alice dial +15555501002
phones:
  alice: { tone: 600 }
  bob: { tone: 900, autoAnswer: true, record: bob.wav }

# Visited networks, for phones with `network: abroad`.
# networks: [abroad]

# Parties that `baton run scenario.yaml --real --lab lab.yaml` does not simulate.
# To test someone else's core, give its accounts as the subscribers, and in place of networks: core: { proxy: HOST:PORT }
# parties:
#   door: { device: door }
#   echo: { number: "600" }

# broker:
#   users:
#     door: { password: change-me-too }
#     operator: { password: and-me }
