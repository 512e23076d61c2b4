// The two jobs for npm `sip`. They take the library as an argument, since XS cannot import it.

function fieldsOf({ status, method, headers, content }) {
  const { cseq, via, from, to } = headers;
  return [
    status ?? method,
    headers["call-id"],
    cseq.seq,
    cseq.method,
    via[0].params.branch,
    from.params.tag,
    to.params.tag,
    content.length,
  ];
}

export const jobWith = (sip) => (bytes) => fieldsOf(sip.parse(bytes));

export const everyHeaderWith = (sip) => (bytes) => {
  const message = sip.parse(bytes);
  const found = fieldsOf(message);
  for (const name in message.headers) {
    const value = message.headers[name];
    switch (name) {
      case "via":
        for (const entry of value) found.push(entry.host, entry.params.branch);
        break;
      case "from":
      case "to":
        found.push(value.uri);
        break;
      case "contact":
      case "route":
      case "record-route":
      case "path":
        for (const entry of value) found.push(entry.uri);
        break;
      case "authorization":
      case "www-authenticate":
        found.push(value[0].nonce.slice(1, -1));
        break;
      default:
        found.push(value);
    }
  }
  return found;
};

/** Writes back what `sip` has taken apart, so that its results can be compared. This is not timed. */
export function asText(sip, value) {
  if (typeof value !== "object") return value;
  return value.schema ? sip.stringifyUri(value) : `${value.seq} ${value.method}`;
}
