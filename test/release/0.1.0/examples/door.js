// A door phone and a kitchen phone, with no server. The door calls, and the kitchen opens it with a key.
import { nodePlatform, Phone } from "baton";

const kitchen = new Phone(nodePlatform(), {
  account: { uri: "sip:kitchen@127.0.0.1:5072", register: false },
  port: 5072,
  rtpPort: 17200,
  onIncoming(call) {
    console.log(`${call.peer} is calling`);
    call.onChange = () => {
      if (call.state === "connected") call.sendDtmf("#");
    };
    call.onEnded = () => {
      kitchen.close();
      door.close();
    };
    call.answer();
  },
});

const door = new Phone(nodePlatform(), {
  account: { uri: "sip:door@127.0.0.1:5070", register: false },
  port: 5070,
  rtpPort: 17000,
  onFailure: ({ reason }) => console.error(reason),
});

const call = door.dial("sip:kitchen@127.0.0.1:5072");
if (typeof call === "string") throw new Error(call);
/** @param {string} digit */
call.onDtmf = (digit) => {
  if (digit !== "#") return;
  console.log("The door opens");
  call.hangUp();
};
