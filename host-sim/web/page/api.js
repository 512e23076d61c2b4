// Talks to the `baton net` that served the page.

const token = new URLSearchParams(location.search).get("token");

export function addressOf(path, query = {}) {
  return `${path}?${new URLSearchParams({ ...query, ...(token && { token }) })}`;
}

/** With a `body` it is a POST. A refusal is thrown, with the server's words and its `status`. */
export async function ask(path, { query, body } = {}) {
  const post = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(addressOf(path, query), post).catch(() => {
    throw new Error("baton net does not answer");
  });
  if (!response.ok) throw Object.assign(new Error(await response.text()), { status: response.status });
  return response.json();
}
