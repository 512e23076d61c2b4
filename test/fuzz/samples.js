// Good input for each decoder, to start the damage from, and the decoders that run only on the host.
import { encode } from "cbor-x";
import { decodeText } from "#firmware/bytes/text.js";
import { encodeCc } from "#firmware/cs/codec.js";
import { encodeNas } from "#firmware/nas/codec.js";
import { GPRS } from "#firmware/nas/gprs.js";
import { encodeVoucher } from "#firmware/nas/voucher.js";
import { STATE_PACKAGE, STATE_TYPE, stateBody } from "#firmware/sip/continuity.js";
import { encodeSv } from "#firmware/sv/codec.js";
import { checkHeader } from "#host-sim/cli/parse/header-grammar.js";
import { restoreMessage } from "#host-sim/cli/parse/saved-message.js";
import { avp, Avps, decodeDiameter, encodeDiameter } from "#host-sim/diameter/message.js";
import { parseServiceProfile } from "#host-sim/nodes/scscf/service-profile.js";
import { CORPUS } from "../../bench/parse/corpus.js";
import { DECODERS } from "../codecs/decoders.js";
import { parse, request } from "../sip-message/support.js";

const IMSI = "001010000000001";
const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const texts = (...list) => list.map((text) => Buffer.from(text));
const bodyOf = (bytes) => bytes.subarray(bytes.indexOf("\r\n\r\n") + 4);
export const withBody = (type, body, headers) =>
  Buffer.from(request({ "Content-Type": type, "Content-Length": undefined, ...headers }, body));

const IMS_XML =
  '<ims-3gpp version="1"><alternative-service><type>emergency</type><reason>r</reason><action>emergency-registration</action></alternative-service></ims-3gpp>';
const IMS_PART = `Content-Type: application/3gpp-ims+xml;sv="1-1.1"\r\nContent-Disposition: 3gpp-alternative-service;baton-directive="ue:remove, *:pass-on"\r\n\r\n${IMS_XML}`;
const NESTED = `Content-Type: multipart/alternative;boundary="c"\r\n\r\n--c\r\n${IMS_PART}\r\n--c--`;
const MULTIPART = withBody(
  "multipart/mixed;boundary=b",
  `--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n--b\r\n${NESTED}\r\n--b--`,
);
const retitled = (bytes, line) => Buffer.from(String(bytes).replace(/^.*/, line));
const INFO = withBody(STATE_TYPE, stateBody("alerting", true), { "Info-Package": STATE_PACKAGE, CSeq: "1 INFO" });
const ADVICE = withBody("application/3gpp-ims+xml", IMS_XML, { "P-Asserted-Identity": "<sip:192.0.2.1:5060>" });

const voucher = encodeVoucher({ number: "15555507001", serial: 3, signature: new Uint8Array(16) });
const emergencyNumbers = [{ number: "110", category: 1 }];
const NAS = [
  { type: "Attach Request", imsi: IMSI, srvccCapable: true, voucher },
  { type: "Attach Accept", plmn: "00101", address: "192.0.2.1", temporaryId: 1, imsVoice: true, emergencyNumbers },
  { type: "Attach Reject", cause: 7 },
  { type: "Area Update Request", plmn: "00101", temporaryId: 1, voucher },
  { type: "Area Update Accept", plmn: "00101" },
  { type: "Notification" },
];
const STUN = "2112a442 000102030405060708090a0b";
const avps = new Avps([avp("User-Name", "a"), avp("SIP-Auth-Data-Item", [avp("SIP-Item-Number", 1)])]);
const CRITERION =
  "<InitialFilterCriteria><Priority>1</Priority><TriggerPoint><ConditionTypeCNF>0</ConditionTypeCNF><SPT><Group>0</Group><Method>INVITE</Method></SPT></TriggerPoint><ApplicationServer><ServerName>sip:192.0.2.4</ServerName></ApplicationServer></InitialFilterCriteria>";
const DNS_HEAD = (answers, type) => `1234 8180 0001 000${answers} 0000 0000 0161 0162 00 00${type} 0001`;
/** By OpenSSL: an authority with each extension that a board reads, and one with only a common name. */
const CERTIFICATES = [
  "MIIBczCCARqgAwIBAgIBATAKBggqhkjOPQQDAjANMQswCQYDVQQDDAJjYTAgFw0yNjEyMjExODM5NTNaGA8yMDgxMDkyMzE4Mzk1M1owDTELMAkGA1UEAwwCY2EwWTATBgcqhkjOPQIBBggqhkjOPQMBBwNCAAQEH1UDwP90qtOPRvJUFjHilmJK9eO61gphpUO2tQuvHQM+Mci4HQEBT9qy8qUfSem7qjOP9QAdUqoH6GC9yqMQo2kwZzAvBgNVHREEKDAmgg0qLmV4YW1wbGUuY29thwTAAAIBhg9zaXA6ZXhhbXBsZS5vcmcwEgYDVR0TAQH/BAgwBgEB/wIBATALBgNVHQ8EBAMCAgQwEwYDVR0lBAwwCgYIKwYBBQUHAwEwCgYIKoZIzj0EAwIDRwAwRAIgYtEeTWu8wp302kqqtqDl9K/T/vUKl0+K2Jxy7SK1ZIECIGbMH64VSlcqcKziVhQyLDlw/eZrDof4VXSaqTGWmFhz",
  "MIIBHDCBwgIBAjAKBggqhkjOPQQDAjAaMRgwFgYDVQQDDA9wYnguZXhhbXBsZS5jb20wHhcNMjYxMjIxMTgzOTU0WhcNMjcwMTIwMTgzOTU0WjAaMRgwFgYDVQQDDA9wYnguZXhhbXBsZS5jb20wWTATBgcqhkjOPQIBBggqhkjOPQMBBwNCAAROLJltOY1WyVFyyF9ILaXHoxNXohzmfk5hoS9ccPLfUg2j6RS2C7OCvGsE43TzBFn2J2WTUEJYJ2mY0KteNWxDMAoGCCqGSM49BAMCA0kAMEYCIQD0ijCvhvWjGcrPLWRnp4AiEdH/wT+jBocyFa1rX7q+jQIhANbnTQvQfoRN4KEOsf1FEZsnnQwiVzqd+ou1ThOx6qYy",
];
const RTCP_BLOCK = "00000001 40000003 00000009 00000010 00000000 00000000";

export const SAMPLES = {
  sip: [...CORPUS, MULTIPART],
  g722: [hex(`8009 0001 000000a0 00000001 ${"20a0fa04".repeat(40)}`)],
  srtp: [
    hex("9108 0001 000000a0 00000001 00000002 bede0001 11223344 d5d5d5d5 00000000"),
    hex(`81c9 0007 00000002 ${RTCP_BLOCK} 80000001 00000000000000000000`),
  ],
  crypto: texts(
    `a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:${"Ab+/".repeat(10)}`,
    `a=crypto:27 AES_CM_128_HMAC_SHA1_32 inline:${"Ab3d".repeat(10)}|2^31|1:4 WSH=128 -X=1`,
  ),
  sdp: [CORPUS[3], CORPUS[5]].map(bodyOf),
  xml: [bodyOf(CORPUS[7]), ...texts("<a b='&#x41;'><!-- c --><![CDATA[d]]>&lt;</a>", IMS_XML)],
  multipart: [MULTIPART],
  bodies: [
    CORPUS[7],
    MULTIPART,
    retitled(INFO, "INFO sip:a@b SIP/2.0"),
    retitled(ADVICE, "SIP/2.0 380 Alternative Service\r\nContact: <urn:service:sos.fire>, <sip:192.0.2.11;lr>"),
  ],
  reginfo: texts(
    '<reginfo xmlns="urn:ietf:params:xml:ns:reginfo" state="full"><registration state="active"><contact state="active" event="created"><uri>sip:b@192.0.2.8</uri></contact><contact state="terminated" event="probation" retry-after="9"><uri>sip:a@192.0.2.9:5060</uri></contact></registration></reginfo>',
  ),
  headers: texts(
    'Digest realm="a\\"b", nonce="bm9uY2U=", algorithm=AKAv1-MD5, qop="auth,auth-int", stale=true',
    `<tel:+15555507001>;serial=3;signature=${"ab".repeat(16)}`,
    'application/3gpp-ims+xml;sv="1, 1.1-2.5";ife="ue,p-cscf";q=0.5, */*',
    'SIP;cause=487, Q.850;cause=16;text="done"',
    '"A" <sip:%31%31%32;phone-context=x@[2001:db8::1]:5060;transport=tcp;user=phone?a=b>;state=held;by=both',
    "<urn:service:sos.fire>",
  ),
  http: texts(
    "GET /?a=b HTTP/1.1\r\nHost: door.local\r\nAccept: */*\r\nCookie: a=b\r\n\r\n",
    "POST /command HTTP/1.1\r\nHost: 192.0.2.7\r\nOrigin: http://192.0.2.7\r\nAuthorization: Basic OmE=\r\nContent-Type: application/cbor\r\nContent-Length: 4\r\n\r\nbody",
  ),
  improv: [hex("494d50524f56 01 03 02 0200 e5 0a"), hex("6c6f670a 494d50524f56 01 03 06 0104 0161 0162 b1 0a")],
  mdns: [
    hex("0000 0000 0002 0000 0000 0000 04646f6f72 056c6f63616c 00 0001 8001 c00c 001c 0001"),
    hex("1234 0100 0001 0000 0000 0000 065f6261746f6e 045f746370 056c6f63616c 00 000c 0001"),
  ],
  update: [hex(`42544e55 01 0009 00001388 ${"5a".repeat(96)}`)],
  base64: texts("I1U8vpY3qJ0hiuZNrke/NVXzKLQ1d7m5Sp/6w1Tfr7M="),
  rtp: [
    hex("b1880102 fffffff0 deadbeef 11111111 bede0001 22222222 d5d4 000003"),
    hex("80650001 00000002 00000003 0b8a0320"),
    hex(`80080001 00000002 00000003 ${"d5".repeat(160)}`),
  ],
  rtcp: [
    hex(`81c8000c 00000002 00000001 80000000 000000a0 00000005 00000320 ${RTCP_BLOCK} 81ca0002 00000002 01016100`),
    hex(`82c9000d 00000002 ${RTCP_BLOCK} ${RTCP_BLOCK}`),
  ],
  text: [
    hex("80620002 00000001 00000002 efbbbf 68c3a9"),
    hex("80640005 00000258 00000002 e2096001 e204b002 62 61 c3a9 f09f9880"),
    hex("80640001 00000000 00000003 e2000000 e2000000 62 6869"),
  ],
  dns: [
    hex(
      `${DNS_HEAD(2, 21)} c00c 0021 0001 0000003c 000a 0001 0002 13c4 0163c00c 0161016200 0021 0001 0000003c 0008 0002 0000 13c4 c027`,
    ),
    hex(`${DNS_HEAD(2, "01")} c00c 0005 0001 0000003c 0004 0163c00e c021 0001 0001 0000003c 0004 c0000201`),
  ],
  certificate: CERTIFICATES.map((text) => Buffer.from(text, "base64")),
  records: [
    hex(
      "1603030006 02000002 0303 1603030004 0b000000 160303001a 0c000012 030017 0104 0403 0009 3007 020101 02020101 0e000000" +
        "1403030001 01 1603030002 abcd 1703030002 abcd 1503030002 0100",
    ),
  ],
  stun: [hex(`00010000 ${STUN}`), hex(`01010014 ${STUN} 80220001 61000000 00200008 0001 32d6 e112a643`)],
  cbor: [
    encode({ kind: "nas", data: Uint8Array.of(1, 2), list: [1.5, -300, [null]], map: new Map([["é", true]]) }),
    hex("a2 6761646472657373 67312e322e332e34 64706f7274 190fa0"),
  ],
  nas: NAS.map(encodeNas),
  gprs: NAS.map(GPRS.encode),
  voucher: [voucher],
  cc: [
    encodeCc(0, "SETUP", { called: "+15555501002", calling: "15", progress: 8 }),
    encodeCc(0, "EMERGENCY SETUP", { category: 4 }),
    encodeCc(0, "START DTMF", { digit: "5" }),
    encodeCc(8, "STATUS", { cause: 30, state: 10, hold: "held" }),
    encodeCc(8, "FACILITY", { heldByPeer: true }),
  ],
  sv: [
    encodeSv({
      type: "PS to CS Request",
      tunnel: 0,
      sequence: 1,
      imsi: IMSI,
      address: "192.0.2.1",
      senderTunnel: 2,
      sessionTransferNumber: "15",
      container: Uint8Array.of(1),
      imei: "00101000000001",
      flags: 1,
    }),
    encodeSv({ type: "PS to CS Response", tunnel: 2, sequence: 1, cause: 16, srvccCause: 1 }),
  ],
  diameter: [encodeDiameter({ flags: 0xc0, command: 303, application: 1, hopByHop: 1, endToEnd: 1, avps })],
  profile: texts(
    `<IMSSubscription><PrivateID>a@b</PrivateID><ServiceProfile><PublicIdentity><BarringIndication>0</BarringIndication><Identity>sip:a@b</Identity></PublicIdentity>${CRITERION}</ServiceProfile></IMSSubscription>`,
  ),
  saved: [CORPUS[0], CORPUS[6], Buffer.from(String(CORPUS[5]).replaceAll("\r", ""))],
};

export const ALL_DECODERS = {
  ...DECODERS,
  diameter(bytes) {
    const found = decodeDiameter(bytes)?.avps;
    return found?.text("User-Name") === "a" && found.group("SIP-Auth-Data-Item")?.number("SIP-Item-Number") === 1;
  },
  profile: (bytes) => !!parseServiceProfile(decodeText(bytes))?.criteria.some((each) => each.matches("INVITE", "orig")),
  /** What `baton parse` does. */
  saved(bytes) {
    let isGood = true;
    const message = parse(restoreMessage(Buffer.from(bytes)).bytes);
    message.forEachHeader((name, value) => (isGood &&= !checkHeader(name, value)));
    return isGood;
  },
};
