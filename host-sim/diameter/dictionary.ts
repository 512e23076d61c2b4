// The commands and attributes of RFC 6733, Cx (TS 29.229) and S6a (TS 29.272) that the nodes use.

export const VENDOR_3GPP = 10415;
export const Application = { base: 0, cx: 16777216, s6a: 16777251, relay: 0xffffffff } as const;

export const COMMANDS = {
  "Capabilities-Exchange": { code: 257, short: "CE", application: Application.base },
  "Device-Watchdog": { code: 280, short: "DW", application: Application.base },
  "Disconnect-Peer": { code: 282, short: "DP", application: Application.base },
  "User-Authorization": { code: 300, short: "UA", application: Application.cx },
  "Server-Assignment": { code: 301, short: "SA", application: Application.cx },
  "Location-Info": { code: 302, short: "LI", application: Application.cx },
  "Multimedia-Auth": { code: 303, short: "MA", application: Application.cx },
  "Registration-Termination": { code: 304, short: "RT", application: Application.cx },
  "Update-Location": { code: 316, short: "UL", application: Application.s6a },
  "Cancel-Location": { code: 317, short: "CL", application: Application.s6a },
  "Insert-Subscriber-Data": { code: 319, short: "ID", application: Application.s6a },
  "Delete-Subscriber-Data": { code: 320, short: "DS", application: Application.s6a },
} as const;
export type CommandName = keyof typeof COMMANDS;

export type AvpFormat = "text" | "number" | "bytes" | "address" | "group";

export interface AvpDefinition {
  readonly code: number;
  readonly format: AvpFormat;
  readonly vendor: number;
  readonly mandatory: boolean;
  /** Key material, which no report may show. */
  readonly secret?: boolean;
}

const base = (code: number, format: AvpFormat, mandatory = true): AvpDefinition => ({
  code,
  format,
  vendor: 0,
  mandatory,
});
const tgpp = (code: number, format: AvpFormat, mandatory = true): AvpDefinition => ({
  ...base(code, format, mandatory),
  vendor: VENDOR_3GPP,
});
const secret = (definition: AvpDefinition): AvpDefinition => ({ ...definition, secret: true });

export const AVPS = {
  "User-Name": base(1, "text"),
  "Digest-Realm": base(104, "text"),
  "Digest-Qop": base(110, "text"),
  "Digest-Algorithm": base(111, "text"),
  "Digest-HA1": secret(base(121, "text")),
  "Host-IP-Address": base(257, "address"),
  "Auth-Application-Id": base(258, "number"),
  "Vendor-Specific-Application-Id": base(260, "group"),
  "Session-Id": base(263, "text"),
  "Origin-Host": base(264, "text"),
  "Supported-Vendor-Id": base(265, "number"),
  "Vendor-Id": base(266, "number"),
  "Result-Code": base(268, "number"),
  "Product-Name": base(269, "text", false),
  "Disconnect-Cause": base(273, "number"),
  "Auth-Session-State": base(277, "number"),
  "Error-Message": base(281, "text", false),
  "Route-Record": base(282, "text"),
  "Destination-Realm": base(283, "text"),
  "Destination-Host": base(293, "text"),
  "Origin-Realm": base(296, "text"),
  "Experimental-Result": base(297, "group"),
  "Experimental-Result-Code": base(298, "number"),
  "Visited-Network-Identifier": tgpp(600, "text"),
  "Public-Identity": tgpp(601, "text"),
  "Server-Name": tgpp(602, "text"),
  "Server-Capabilities": tgpp(603, "group"),
  "User-Data": tgpp(606, "text"),
  "SIP-Number-Auth-Items": tgpp(607, "number"),
  "SIP-Authentication-Scheme": tgpp(608, "text"),
  "SIP-Authenticate": tgpp(609, "bytes"),
  "SIP-Authorization": secret(tgpp(610, "bytes")),
  "SIP-Auth-Data-Item": tgpp(612, "group"),
  "SIP-Item-Number": tgpp(613, "number"),
  "Server-Assignment-Type": tgpp(614, "number"),
  "Deregistration-Reason": tgpp(615, "group"),
  "Reason-Code": tgpp(616, "number"),
  "Reason-Info": tgpp(617, "text"),
  "User-Authorization-Type": tgpp(623, "number"),
  "User-Data-Already-Available": tgpp(624, "number"),
  "Confidentiality-Key": secret(tgpp(625, "bytes")),
  "Integrity-Key": secret(tgpp(626, "bytes")),
  "Associated-Identities": tgpp(632, "group", false),
  "SIP-Digest-Authenticate": tgpp(635, "group", false),
  "SCSCF-Restoration-Info": tgpp(639, "group", false),
  Path: tgpp(640, "text", false),
  Contact: tgpp(641, "text", false),
  "Associated-Registered-Identities": tgpp(647, "group", false),
  "Multiple-Registration-Indication": tgpp(648, "number", false),
  "Restoration-Info": tgpp(649, "group", false),
  MSISDN: tgpp(701, "bytes"),
  "RAT-Type": tgpp(1032, "number", false),
  "Subscription-Data": tgpp(1400, "group"),
  "ULR-Flags": tgpp(1405, "number"),
  "ULA-Flags": tgpp(1406, "number"),
  "Visited-PLMN-Id": tgpp(1407, "bytes"),
  "Cancellation-Type": tgpp(1420, "number"),
  "DSR-Flags": tgpp(1421, "number"),
  "Subscriber-Status": tgpp(1424, "number"),
  "STN-SR": tgpp(1433, "bytes"),
  "UE-SRVCC-Capability": tgpp(1615, "number", false),
};
export type AvpName = keyof typeof AVPS;

export const Result = {
  success: 2001,
  commandUnsupported: 3001,
  unableToDeliver: 3002,
  loop: 3005,
  authorizationRejected: 5003,
  missingAvp: 5005,
  unableToComply: 5012,
} as const;

/** Values of Experimental-Result-Code, whose numbers overlap those of Result-Code. */
export const ImsResult = {
  firstRegistration: 2001,
  subsequentRegistration: 2002,
  userUnknown: 5001,
  identitiesDontMatch: 5002,
  notRegistered: 5003,
} as const;

export const Assignment = {
  registration: 1,
  reRegistration: 2,
  timeout: 4,
  deregistration: 5,
  administrative: 8,
} as const;
export const DeregistrationReason = { permanent: 0, newServer: 1, serverChange: 2, removeServer: 3 } as const;
/** In DSR-Flags. */
export const WITHDRAW_TRANSFER_NUMBER = 0x10;
export const Scheme = { aka: "Digest-AKAv1-MD5", digest: "SIP Digest", unknown: "Unknown" } as const;
