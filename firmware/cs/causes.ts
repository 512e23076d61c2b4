// Why a call ended, as Q.850 and TS 24.008 number it, and the matching SIP statuses (RFC 3398).

export const Cause = Object.freeze({
  unknownNumber: 1,
  preempted: 8,
  normal: 16,
  busy: 17,
  noResponse: 18,
  noAnswer: 19,
  absent: 20,
  rejected: 21,
  invalidNumber: 28,
  facilityRejected: 29,
  statusEnquiry: 30,
  unspecified: 31,
  noCircuit: 34,
  temporaryFailure: 41,
  incompatibleMedia: 65,
  notImplemented: 79,
  unknownTransaction: 81,
  unknownMessage: 97,
  wrongState: 98,
  incompatibleState: 101,
  timerExpired: 102,
  interworking: 127,
});

const TEXTS = new Map([
  [1, "no such number"],
  [8, "ended to make room for an emergency call"],
  [16, "normal clearing"],
  [17, "busy"],
  [18, "no response"],
  [19, "no answer"],
  [20, "subscriber absent"],
  [21, "rejected"],
  [28, "invalid number"],
  [31, "normal clearing"],
  [34, "no circuit available"],
  [41, "temporary failure"],
  [65, "no media in common"],
  [81, "the other side does not know the call"],
  [101, "the two sides disagree on the call's state"],
  [102, "a timer expired"],
  [127, "the other network gave no cause"],
]);

/** Each row is a result, then the values that lead to it. */
function table(...rows: number[][]): ReadonlyMap<number, number> {
  return new Map(rows.flatMap(([result = 0, ...values]) => values.map((value) => [value, result] as const)));
}

// A rejection is 603, as TS 29.163 has it for one by the user; RFC 3398 allows that too.
const STATUSES = table(
  [403, 55, 57, 87],
  [404, 1, 2, 3, 26],
  [408, 18],
  [410, 22, 23],
  [480, 16, 19, 20, 31],
  [484, 28],
  [486, 8, 17],
  [488, 65, 70],
  [501, 29, 79],
  [502, 27],
  [503, 34, 38, 41, 42, 47, 58, 88],
  [504, 102],
  [603, 21],
);

const CAUSES = table(
  [1, 404, 485, 604],
  [16, 487],
  [17, 486, 600],
  [18, 480],
  [21, 401, 402, 403, 407, 603],
  [22, 410],
  [25, 482, 483],
  [28, 484],
  [38, 502],
  [41, 400, 481, 500, 503],
  [63, 405],
  [65, 488, 606],
  [79, 406, 415, 501],
  [102, 408, 504],
);

export function statusOfCause(cause: number): number {
  return STATUSES.get(cause) ?? 500;
}

export function causeOfStatus(status: number): number {
  return CAUSES.get(status) ?? Cause.interworking;
}

export function describeCause(cause: number): string {
  return TEXTS.get(cause) ?? `cause ${cause}`;
}
