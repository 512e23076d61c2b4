import { Board, Phone } from "baton/index";

export default function main() {
  let phone;
  const board = new Board({
    wifi: { name: "My network", password: "my-wifi-password" },
    audio: { clockPin: 5, wordPin: 6, speakerPin: 7, microphonePin: 4 },
    onNetwork() {
      if (phone) return phone.refresh();
      phone = new Phone(board, {
        account: { uri: "sip:lift@pbx.example.com", password: "secret" },
        onIncoming(call) {
          call.onDtmf = (digit) => trace(`${digit}\n`);
          call.answer();
        },
        onFailure: ({ reason }) => trace(`${reason}\n`),
      });
    },
  });
}
