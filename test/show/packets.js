// Writes packets in every wrapping that a capture may have. tshark, which reads them too, shows that they are right.
import { createCipheriv } from "node:crypto";
import { packAddress } from "#firmware/bytes/address.js";
import { avp } from "#host-sim/diameter/message.js";
import { diameter, sip } from "../trace/script.js";

const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const be16 = (value) => [value >> 8, value & 0xff];
const be32 = (value) => [...be16(value >>> 16), ...be16(value & 0xffff)];
const zeros = (length) => Buffer.alloc(length);
const padded = (bytes) => join(bytes, zeros(-bytes.length & 3));

const V4 = ["192.0.2.1", "192.0.2.2"].map(packAddress);
const V6 = ["2001:db8::1", "2001:db8::2"].map(packAddress);

export const ipv4 = (protocol, payload, { id = 0, fragment = 0, ends = V4 } = {}) =>
  join([0x45, 0], be16(20 + payload.length), be16(id), be16(fragment), [64, protocol, 0, 0], ...ends, payload);
const ipv6 = (protocol, payload) => join([0x60, 0, 0, 0], be16(payload.length), [protocol, 64], ...V6, payload);
export const udp = (payload, port = 5060) => join(be16(port), be16(port), be16(8 + payload.length), [0, 0], payload);
const tcpHeader = (ports, sequence, flags, acknowledged = 0) =>
  join(...ports.map(be16), be32(sequence), be32(acknowledged), [0x50, flags, 0xff, 0xff, 0, 0, 0, 0]);
export const tcp = (port, sequence, payload, flags = 0x08) =>
  ipv4(6, join(tcpHeader([port, 5060], sequence, flags), payload));
export const tcpAck = (port, acknowledged) =>
  ipv4(6, tcpHeader([5060, port], 0, 0x10, acknowledged), { ends: V4.toReversed() });
const request = (callId, options) => sip("OPTIONS", { callId, ...options });
const datagram = (callId) => ipv4(17, udp(request(callId)));

export function pcap(linkType, frames) {
  const records = frames.map((frame, at) =>
    join(be32(1_700_000_000), be32(1001 * at), be32(frame.length), be32(frame.length), frame),
  );
  return join(be32(0xa1b2c3d4), be32(0x20004), zeros(8), be32(0x40000), be32(linkType), ...records);
}

function fragments() {
  const whole = (callId) => udp(request(callId, { body: "x".repeat(1500) }));
  const cuts = [[1600], [0, 800], [0, 800], [800, 1600]];
  const [four, six] = [whole("fragments-4"), whole("fragments-6")];
  return cuts.flatMap(([start, end]) => [
    ipv4(17, four.subarray(start, end), { id: 7, fragment: (end ? 0x2000 : 0) | (start / 8) }),
    ipv6(0, join([44, 0, 1, 4, 0, 0, 0, 0], [17, 0], be16(start | (end ? 1 : 0)), be32(9), six.subarray(start, end))),
  ]);
}

/** Across the end of the sequence numbers: out of order, repeated, overlapping, and two messages in one segment. */
function tcpStream() {
  const stream = join(request("tcp-1", { body: "hello" }), request("tcp-2"), request("tcp-3"));
  const first = 0xffffff80;
  const piece = (start, end) => tcp(40000, (first + 1 + start) >>> 0, stream.subarray(start, end));
  return [tcp(40000, first, [], 0x02), piece(0, 60), piece(120, 230), piece(60, 120), piece(60, 120), piece(230)];
}

function tunnels() {
  const gtp = (flags, more, inner) =>
    ipv4(17, udp(join([flags, 0xff], be16(more.length + inner.length), be32(1), more, inner), 2152));
  return [
    ipv4(4, datagram("ip-in-ip")),
    ipv4(41, ipv6(17, udp(request("six-in-four")))),
    gtp(0x30, [], datagram("gtp")),
    gtp(0x34, [0, 0, 0, 0x85, 1, 0, 1, 0], ipv6(17, udp(request("gtp-extension")))),
  ];
}

function sctp() {
  const packet = (...chunks) => ipv4(132, join(be16(3868), be16(3868), be32(5), zeros(4), ...chunks));
  const data = (number, flags, order, bytes) =>
    padded(join([0, flags], be16(16 + bytes.length), be32(number), be16(0), be16(order), be32(46), bytes));
  const [one, two, three] = [300, 301, 302].map((code) => diameter(code, true, [avp("Origin-Host", "icscf.ims.test")]));
  return [
    packet(data(1, 3, 0, one), data(2, 2, 1, two.subarray(0, 25))),
    packet(data(1, 3, 0, one)),
    packet(data(3, 1, 1, two.subarray(25)), data(4, 3, 2, three)),
  ];
}

const key = (length) => Buffer.from(Array.from({ length }, (_, at) => 17 * at + 3));
const CIPHERS = [
  { spi: 0x1001, name: "AES-CBC [RFC3602]", node: "aes-128-cbc", key: key(16), block: 16 },
  { spi: 0x1002, name: "TripleDES-CBC [RFC2451]", node: "des-ede3-cbc", key: key(24), block: 8 },
  { spi: 0x1003, name: "AES-GCM with 16 octet ICV [RFC4106]", node: "aes-128-gcm", key: key(20), block: 4 },
];

/** As Wireshark's esp_sa file has them. */
export const ESP_ROWS = CIPHERS.map(({ spi, name, key: secret, node }) => {
  const check = node.endsWith("gcm") ? "NULL" : "ANY 96 bit authentication [no checking]";
  return `"IPv4","192.0.2.1","*","0x0000${spi.toString(16)}","${name}","0x${secret.toString("hex")}","${check}",""`;
});

function esp(protocol, content, { spi = 0x1000, node, key: secret, block = 4 } = {}) {
  const padding = Array.from({ length: -(content.length + 2) & (block - 1) }, (_, at) => at + 1);
  const [head, plain] = [join(be32(spi), be32(1)), join(content, padding, [padding.length, protocol])];
  if (!node) return join(head, plain, Buffer.alloc(12, 0xaa));
  if (!node.endsWith("gcm")) {
    const iv = key(block);
    return join(head, iv, createCipheriv(node, secret, iv).setAutoPadding(false).update(plain), Buffer.alloc(12, 0xaa));
  }
  const cipher = createCipheriv(node, secret.subarray(0, 16), join(secret.subarray(16), key(8))).setAAD(head);
  return join(head, key(8), cipher.update(plain), cipher.final(), cipher.getAuthTag());
}

export const ENCRYPTED = CIPHERS.map((cipher) => ipv4(50, esp(17, udp(request(`esp-${cipher.spi}`)), cipher)));

export const RAW_PACKETS = [
  datagram("plain"),
  ...fragments(),
  ...tcpStream(),
  ...tunnels(),
  ...sctp(),
  ipv4(50, esp(17, udp(request("esp-null")))),
  ipv4(17, udp(esp(4, datagram("esp-in-udp")), 4500)),
  ...ENCRYPTED,
];

/** By link type. */
export const LINK_FRAMES = {
  0: [join([2, 0, 0, 0], datagram("loopback"))],
  1: [
    join(zeros(12), be16(0x0800), datagram("ethernet"), zeros(4)),
    join(zeros(12), be16(0x88a8), be16(5), be16(0x8100), be16(6), be16(0x86dd), ipv6(17, udp(request("vlan")))),
    join(zeros(12), be16(0x8864), [0x11, 0, 0, 1], be16(2 + datagram("pppoe").length), be16(0x21), datagram("pppoe")),
    join(zeros(12), be16(0x0806), zeros(28)),
  ],
  113: [join(be16(0), be16(1), be16(6), zeros(8), be16(0x0800), datagram("cooked"))],
  276: [join(be16(0x0800), zeros(6), be16(1), [0, 6], zeros(8), datagram("cooked-2"))],
};
