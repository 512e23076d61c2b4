import { Option, type Command } from "commander";
import { LONGEST_SECONDS } from "../../../firmware/limits.js";
import { SRTP_POLICIES } from "../../../firmware/sdp/crypto.js";
import { examples, seconds, setOption, wholeNumber } from "../shared/options.js";
import type { PhoneCommandOptions } from "./options.js";

const collect = (value: string, earlier?: string[]) => [...(earlier ?? []), value];

export function addPhoneCommand(program: Command): void {
  program
    .command("phone")
    .description("run the firmware's phone on real sockets, until Ctrl-C or the end of --call")
    .argument("<SIP-URI>", "the phone's own address, such as sip:door@pbx.example.com")
    .option("--password <P>", "for digest; or set BATON_PASSWORD")
    .option("--user <NAME>", "the name to authenticate with, if it is not the URI's")
    .option("--imsi <I>", "for AKA, with --k and --opc")
    .option("--k <K>", "the card's key, 32 hex digits; or set BATON_K")
    .option("--opc <O>", "the card's OPc, 32 hex digits; or set BATON_OPC")
    .option("--op <O>", "the operator's OP, in place of --opc")
    .option("--proxy <HOST:PORT>", "the outbound proxy or P-CSCF (default: the URI's host, or a local `baton net`)")
    .option("--listen <ADDRESS:PORT>", "for SIP; the port may be left out (default: 127.0.0.1, a free port)")
    .option("--rtp-port <N>", "the first of 32 ports for RTP (default: at random)", wholeNumber(1024, 65500))
    .addOption(
      new Option("--transport <NAME>", "for SIP (default: udp, or tls for sips:)").choices(["udp", "tcp", "tls"]),
    )
    .option("--ca <FILE>", "the certificates to trust for TLS, in place of the public authorities'")
    .option("--tls-name <NAME>", "what the server's certificate must prove (default: the proxy's name, or the URI's)")
    .option("--dns <ADDRESS[:PORT]>", "the DNS server to ask (default: the system's)")
    .option("--allow <ADDRESS,...>", "who may call besides the registrar, or anyone (default: anyone, if unregistered)")
    .option("--register", "register even with no proxy and no credentials")
    .option("--no-register", "make and take direct calls only")
    .option("--expires <SECONDS>", "how long a registration to ask for", wholeNumber(1, LONGEST_SECONDS))
    .option("--outbound", "register with an instance id and a reg-id, and keep the flow alive (RFC 5626)")
    .option(
      "--imei <DIGITS>",
      "the instance id; implies --outbound (default: a UUID from the IMSI, or kept in --state)",
    )
    .option(
      "--flow <TRANSPORT[:HOST:PORT]>",
      "a further flow, to --proxy or to another; implies --outbound; repeatable",
      collect,
    )
    .addOption(
      new Option("--derive <FORM>", "give each flow a derived private identity, not a reg-id").choices([
        "user",
        "domain",
      ]),
    )
    .option("--reg-id", "with --derive, send a reg-id as well; implies --outbound")
    .option("--short-flow", "after the first challenge, send credentials unasked; implies --outbound")
    .option("--reg-event", "watch the registration, and act when the network ends it")
    .option("--emergency-numbers <LIST>", "besides 112 and 911, such as 110=police,999")
    .option(
      "--emergency-proxy <HOST:PORT>",
      "another network's P-CSCF, for an emergency call that finds no other way; repeatable",
      collect,
    )
    .option(
      "--session-expires <SECONDS>",
      "the session timer to ask for (default: 1800)",
      wholeNumber(90, LONGEST_SECONDS),
    )
    .option("--preconditions", "offer preconditions in calls (RFC 3312); a caller's are answered in any case")
    .option("--codecs <LIST>", "from G722, PCMA and PCMU, the best first (default: PCMA,PCMU)")
    .addOption(
      new Option("--srtp <POLICY>", "encrypt the media (default: optional over TLS, else off)").choices(SRTP_POLICIES),
    )
    .option("--auto-answer", "answer each call at once")
    .option("--call <URI>", "register, call this URI, number or user, and exit when the call ends")
    .option("--privacy", "withhold this phone's number in --call")
    .option("--hangup-after <SECONDS>", "hang up this long after a call is connected", seconds)
    .option("--name <NAME>", "what this user's other devices call this one (default: --device)")
    .option("--text", "take real-time text")
    .option(
      "--service <ICSI>",
      "a service to register, in place of telephony; --call uses the first; repeatable",
      collect,
    )
    .option("--application <IARI>", "an application to register; --call uses the first; repeatable", collect)
    .option("--trust <URI>", "another user who may watch this phone's calls and push calls to it; repeatable", collect)
    .option("--streams <LIST>", "what --call offers, such as audio,text or abc:audio,def:audio")
    .option("--list", "register, print this user's calls, and exit")
    .option("--pull [ID]", "register, take over a call from another device, and exit when it ends")
    .option("--push <DEVICE>", "push each connected call to another device, by its name")
    .option("--stream <LABEL>", "pull or push this stream alone")
    .option("--transfer <URI>", "send the other party of each connected call to this URI, number or user")
    .option("--after <SECONDS>", "push or transfer this long after a call is connected", seconds)
    .option("--play <WAV>", "the microphone: repeated from the start of each call")
    .option("--record <WAV>", "the speaker")
    .addOption(new Option("--sample-rate <HZ>", "of --play and --record (default: 8000)").choices(["8000", "16000"]))
    .option("--broker <URL>", "take remote control from this MQTT broker and, with --imsi, use the cellular radio")
    .option("--device <NAME>", "the phone's name on the broker")
    .option("--state <DIR>", "where the AKA sequence number and instance id are kept (default: ~/.local/state/baton)")
    .addOption(setOption())
    .option("--json", "print one JSON event a line, and nothing else")
    .addHelpText(
      "after",
      examples(
        "baton phone sip:carol@ims.mnc001.mcc001.3gppnetwork.org --password carol-test --auto-answer --record heard.wav",
        "baton phone sip:dave@ims.mnc001.mcc001.3gppnetwork.org --password dave-test --call carol --hangup-after 5",
      ),
    )
    .action(async (uri: string, options: PhoneCommandOptions) => (await import("./run.js")).runPhone(uri, options));
}
