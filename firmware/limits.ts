// The size of every table, queue and buffer in the firmware. A board's C has its own, in baton-lwip.h and baton-log.h.

/** What one SIP stack may hold. Network nodes on a host pass larger figures. */
export interface SipLimits {
  /** A larger request gets 513. */
  readonly messageBytes: number;
  /** A request with more header lines gets 513. */
  readonly headers: number;
  /** A further TCP connection closes the one that has been idle longest. */
  readonly connections: number;
  /** With this many under way, a request gets 503. */
  readonly transactions: number;
  /** Above this many transactions, a further one ends the oldest that only waits for repeats, if there is one. */
  readonly spareTransactions: number;
  /** The bytes of messages that transactions keep. Room is made, or a request refused, as for their number. */
  readonly transactionBytes: number;
  /** Early dialogs for one INVITE. A further one takes the place of the oldest. */
  readonly forks: number;
}

export const PHONE_SIP_LIMITS: SipLimits = Object.freeze({
  messageBytes: 6144,
  headers: 128,
  connections: 4,
  transactions: 12,
  spareTransactions: 12,
  transactionBytes: 8192,
  forks: 3,
});

/** For each flow of a phone that has several. */
export const FLOW_SIP_LIMITS: SipLimits = Object.freeze({ ...PHONE_SIP_LIMITS, spareTransactions: 8 });

export const MSC_SIP_LIMITS: SipLimits = Object.freeze({
  ...PHONE_SIP_LIMITS,
  transactions: 24,
  spareTransactions: 8,
  transactionBytes: 14336,
});

/** A longer registration, session interval or wait would overflow a 31-bit timer. */
export const LONGEST_SECONDS = 2_000_000;

/** The XS stack that a device needs. The scenarios reach about 430; the rest is for an app's own callbacks. */
export const STACK_SLOTS = 576;

/** A further caller gets 486. */
export const PHONE_CALLS = 2;
/** Registrations that one phone keeps at once. */
export const PHONE_FLOWS = 3;
/** A further stream is declined. */
export const CALL_STREAMS = 4;
/** The name of a stream. */
export const LABEL_LENGTH = 32;
/** The ICSIs and IARIs of one phone, and the length of each. */
export const PHONE_SERVICES = 6;
export const SERVICE_LENGTH = 96;
/** Real-time text that waits for the next packet, and the senders whose last packet a call remembers. */
export const TEXT_BYTES = 300;
export const TEXT_SOURCES = 4;
/** Dialogs in one dialog-info document, and the tags that a phone reads in one. */
export const LISTED_DIALOGS = 4;
export const DIALOG_INFO_TAGS = 160;
/** Lasting subscriptions to a phone's dialogs. A further one gets 503. */
export const PHONE_WATCHERS = 2;
/** What a phone keeps of its registration: the user's devices and identities. */
export const KNOWN_DEVICES = 6;
export const OWN_IDENTITIES = 8;
/** Other users who may watch a phone's calls. */
export const TRUSTED_USERS = 8;
/** The asserted identities that are kept of a call's other party. */
export const PEER_IDENTITIES = 4;
/** Emergency numbers that are configured, and as many again from the attach. */
export const EMERGENCY_NUMBERS = 16;
/** Other networks in a phone's table, and in one 380. */
export const EMERGENCY_NETWORKS = 3;
/** Tries over IP for one emergency call, registrations included. The circuit gets its turn even after them. */
export const EMERGENCY_WAYS = 8;
export const EMERGENCY_REASON_LENGTH = 160;
/** A further handover gets an Sv rejection, a further INVITE 503 and a further SETUP cause 34. */
export const MSC_CALLS = 8;
/** On XS, for an MSC that offers SRTP: its keys take about 800 bytes more for each call. */
export const MSC_SECURE_CALLS = 6;
export const MSC_SUBSCRIBERS = 8;
/** Handovers that the MSC works on at once. A further one waits for its turn, with its phone still on LTE. */
export const MSC_HANDOVERS = 3;
/** Two calls, and one more that is being cleared. */
export const MSC_CALLS_PER_SUBSCRIBER = 3;

/** A start line or header value longer than `messageBytes` divided by this gets 513. */
export const LINE_DIVISOR = 3;
/** A Call-ID, a tag or a branch, of which transactions and dialogs keep copies. A longer one gets 400. */
export const IDENTIFIER_LENGTH = 256;
/** Entries in a list header such as Via or Route. */
export const LIST_ENTRIES = 64;
/** Parameters on one header value or URI. */
export const PARAMETERS = 48;
/** TCP messages that wait while the radio retunes. */
export const HELD_MESSAGES = 2;
/** Host names whose servers one SIP stack remembers. A further one takes the place of the oldest but the registrar's. */
export const LOCATED_NAMES = 3;
/** The best so many are tried. */
export const SERVERS_PER_NAME = 4;
/** Requests waiting for their turn in one dialog. */
export const QUEUED_REQUESTS = 4;
/** Challenges answered for one request. */
export const CHALLENGES = 3;
/** Further targets that redirects may give one call. */
export const REDIRECTS = 5;
/** The text of a MESSAGE, in UTF-8. A longer one gets 413. */
export const MESSAGE_BYTES = 1024;
/** MESSAGEs that wait for their response. */
export const PENDING_MESSAGES = 2;
export const BODY_PARTS = 8;
/** A part with longer headers is passed over. */
export const PART_HEAD_LENGTH = 1024;
/** In a longer head or body a NUL or a Latin-1 letter is read as `?`. On XS each would take two bytes in every copy. */
export const ODD_TEXT_BYTES = 3072;

export const SDP_LINES = 160;
export const SDP_STREAMS = 8;
/** Formats on one m= line. */
export const SDP_FORMATS = 48;
export const XML_TAGS = 128;
/** In a reg event document, once other devices' contacts have been cut from it. */
export const REGINFO_TAGS = 64;
export const XML_DEPTH = 10;
/** On one element. A whole document may have as many as it may have tags. */
export const XML_ATTRIBUTES = 16;
/** Numbers, ranges and tokens in one `sv` parameter. */
export const SCHEMA_VERSIONS = 16;
/** Peers whose versions are remembered. A further one takes the place of the oldest. */
export const PEER_VERSIONS = 8;
export const CBOR_ITEMS = 128;
export const CBOR_DEPTH = 5;
export const FRAME_BYTES = 2048;
/** Sv responses kept to answer a repeated request. */
export const SV_RESPONSES = 8;

/** The jitter buffer in frames of 20 ms: as a rule, and while bursts or long packets need more. At most 30. */
export const JITTER_FRAMES = 6;
export const JITTER_MOST_FRAMES = 30;
/** The longest voice packet that a peer is told it may send (RFC 3551 4.2). */
export const LONGEST_PACKET_MS = 200;
/** Senders under one SRTP key whose replays are told from news. A further one takes the place of the oldest. */
export const SRTP_SOURCES = 8;
/** Rollovers of a new sender's sequence number that are tried. One comes every 22 minutes. */
export const SRTP_ROLLOVER_GUESSES = 16;
export const DTMF_DIGITS = 32;
/** Command ids remembered, so that a repeated command is answered but not obeyed again. */
export const REMEMBERED_COMMANDS = 8;
export const COMMAND_ID_LENGTH = 40;
/** An address to dial. */
export const URI_LENGTH = 256;

/** A board cuts a longer datagram to this, which is still too long for SIP and so gets 513. */
export const DATAGRAM_BYTES = PHONE_SIP_LIMITS.messageBytes + 1;
/** A board drops a message whose copies would leave less than this of its heap. */
export const SPARE_HEAP_BYTES = 4096;
/** In a board's reply to `log`. */
export const LOG_LINES = 32;
/** What waits for room in one TCP socket of a board. More breaks the stream. */
export const STREAM_QUEUE_BYTES = 6144;
/** A board reads TCP in pieces of this size. */
export const STREAM_READ_BYTES = 1024;
/** A longer MQTT packet is skipped. */
export const MQTT_PACKET_BYTES = FRAME_BYTES + 128;
/** Host names being looked up at once on a board. A further one fails. */
export const LOOKUPS = 8;
/** A longer DNS response is dropped, and records past this number are not read. */
export const DNS_BYTES = 512;
export const DNS_RECORDS = 16;
/** A longer TLS record ends a board's connection. It holds the longest SIP message, or the server's certificates. */
export const TLS_RECORD_BYTES = PHONE_SIP_LIMITS.messageBytes + 128;
/** Certificates that a server may send to a board, and as many that the board may trust. */
export const TLS_CERTIFICATES = 4;
/** All the settings that a board has been sent, as stored. */
export const STORED_SETTINGS_BYTES = 3072;
/** The steps of the list that a button calls. */
export const CALL_LIST_STEPS = 8;
/** Connections to a board's page. A further one closes the one that has been quiet longest. */
export const PAGE_CONNECTIONS = 3;
/** A request to the page with more gets 431, and one with a longer body 413. */
export const PAGE_HEAD_BYTES = 4096;
export const PAGE_HEADERS = 40;
export const PAGE_BODY_BYTES = STORED_SETTINGS_BYTES;
/** During a call: the longest body, and the connections and pieces of requests that the page takes in half a second. */
export const PAGE_BODY_BYTES_IN_CALL = 384;
export const PAGE_TURNS_IN_CALL = 6;
/** The multicast DNS queries that a board reads in a second, and the questions that it reads of each. */
export const MDNS_QUERIES = 8;
export const MDNS_QUESTIONS = 8;
/** Of an image, in one `update` command. */
export const UPDATE_PIECE_BYTES = 1792;
/** Home Assistant's discovery prefix, and the random ticket that each of its buttons must send. */
export const DISCOVERY_PREFIX_LENGTH = 64;
export const TICKET_BYTES = 8;
/** Connections on which a board tries to withdraw its entities, since a broker may hang up on a forbidden topic. */
export const WITHDRAWAL_TRIES = 3;
