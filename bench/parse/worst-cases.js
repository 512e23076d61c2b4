// Messages made to be slow: one piece repeated until the message has the size asked for.

const LINES = {
  start: "OPTIONS sip:b@example.com{} SIP/2.0",
  via: "Via: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1{}",
  from: "From: <sip:a@example.com>;tag=1{}",
  to: "To: {}<sip:b@example.com>",
  callId: "Call-ID: 1{}",
  cseq: "CSeq: {}1 OPTIONS",
  other: "Subject: a{}",
};

/** The line that grows, and what it grows by. */
const CASES = {
  "URI parameters": ["start", ";a"],
  "Via parameters": ["via", ";a"],
  "Via commas": ["via", ","],
  "Via blanks": ["via", " ;"],
  "Via lines in Latin-1": ["via", `\r\nv:${"\xe9".repeat(120)}`],
  "From parameters": ["from", ";a=b"],
  "From quotes": ["from", ';"'],
  "From escapes": ["from", '\\"'],
  "From brackets": ["from", "<"],
  "From folds": ["from", "\r\n x"],
  "To words": ["to", "a "],
  "To in Latin-1": ["to", "\xe9"],
  "To in UTF-8": ["to", "\xc3\xa9"],
  "Call-ID letters": ["callId", "a"],
  "Call-ID NULs": ["callId", "\0"],
  "CSeq zeros": ["cseq", "0"],
  "Subject folds": ["other", "\r\n "],
  "header lines": ["other", "\r\na:"],
};

/** Lines that a response must copy, and how each is made long without becoming faulty. */
const PADDINGS = { via: ";x=", from: ";x=", to: "" };

/** One line of the full size is refused unread. With `isCrowded` three lines share the size, and so each is read. */
export function worstCases(size, isCrowded = false) {
  const write = (fillings) =>
    `${Object.entries(LINES)
      .map(([key, line]) => line.replace("{}", fillings[key] ?? ""))
      .join("\r\n")}\r\n\r\n`;
  return Object.entries(CASES).map(([name, [grown, piece]]) => {
    const others = Object.keys(PADDINGS)
      .filter((key) => key !== grown)
      .slice(0, isCrowded ? 2 : 0);
    const room = Math.floor((size - write({}).length) / (1 + others.length));
    const fillings = Object.fromEntries(others.map((key) => [key, PADDINGS[key].padEnd(room, "a")]));
    return { name, bytes: Buffer.from(write({ ...fillings, [grown]: piece.repeat(room / piece.length) }), "latin1") };
  });
}
