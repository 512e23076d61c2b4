// What a ladder shows. Rows are plain data, hold no keys, and can be sent to a page as JSON.

export type Protocol = "SIP" | "Diameter" | "Sv" | "NAS" | "Radio" | "CC" | "Gateway" | "RTP" | "Other";

/** What a message says, whoever sent it. */
export interface Description {
  readonly protocol: Protocol;
  readonly label: string;
  /** The few words that matter most after the label. Those of an RTP flow change as it goes on. */
  gist: string;
  /** The whole message, decoded. */
  detail: string;
  /** Upkeep, such as 100 Trying, a bare PRACK or a watchdog. */
  readonly routine?: boolean;
  /** A refusal or an error. */
  readonly failure?: boolean;
  /** The key of the leg that it belongs to, which leads to its calls. For SIP it is the Call-ID. */
  readonly dialog?: string | undefined;
  /** For Diameter: what a request shares with its answer. */
  readonly exchange?: string;
  /** For call control: the value alone, as a state's name has it. */
  readonly transactionIdentifier?: number;
  /** For SIP: what stays the same as proxies pass it on. */
  readonly sip?: { readonly transaction: string; readonly status: number };
}

/** One hop of one message, or the start of an RTP flow. */
export interface MessageRow extends Description {
  readonly kind: "message";
  readonly at: number;
  readonly from: string;
  readonly to: string;
  /** The transport and both addresses. */
  readonly route: string;
  lost: boolean;
  /** The same bytes have gone this way before. */
  readonly repeat: boolean;
  /** Its number in the capture that it was read from. */
  frame?: number;
}

export interface NoteRow {
  readonly kind: "state" | "decision" | "warning" | "action" | "gap" | "passed" | "failed";
  readonly at: number;
  /** Empty for an expectation. */
  readonly node: string;
  readonly text: string;
  /** As a message has it, where the note's writer knows it. */
  readonly dialog?: string | undefined;
}

export type Row = MessageRow | NoteRow;

/** One or more hops of a message, drawn as one line. */
export interface Arrow {
  readonly kind: "arrow";
  readonly at: number;
  readonly protocol: Protocol;
  readonly label: string;
  readonly gist: string;
  readonly failure: boolean;
  /** The sender, each node passed, and the last receiver. */
  readonly path: readonly string[];
  /** On its last hop. */
  readonly lost: boolean;
  /** The rows that it stands for, by their places in the ladder. */
  readonly rows: readonly number[];
}

export type Line = Arrow | NoteRow;

export interface Column {
  readonly name: string;
  readonly title: string;
  /** Empty for an outside peer. */
  readonly network: string;
  readonly address: string;
}
