// Talks to the `baton net` that served the page.
import type { Impairment, LabState, ListedScenario, RunResult } from "../page-data.js";

const token = new URLSearchParams(location.search).get("token");

/** The server's own words. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

export const reasonOf = (error: unknown) => (error instanceof Error ? error.message : String(error));

export function addressOf(path: string, query: Record<string, string> = {}): string {
  return `${path}?${new URLSearchParams({ ...query, ...(token && { token }) }).toString()}`;
}

async function request(address: string, options?: RequestInit): Promise<Response> {
  const response = await fetch(address, options).catch(() => {
    throw new Error("baton net does not answer");
  });
  if (!response.ok) throw new Refusal(await response.text(), response.status);
  return response;
}

async function get(path: string, query?: Record<string, string>): Promise<unknown> {
  return (await request(addressOf(path, query))).json();
}

async function post(path: string, body: object): Promise<unknown> {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  return (await request(addressOf(path), options)).json();
}

/** A remote control command and its members. */
export type Command = Readonly<Record<string, string | number | undefined>> & { readonly command: string };

export const server = {
  stateSince: (revision: number) => get("/state", { since: String(revision) }) as Promise<LabState>,
  command: (device: string, command: Command) => post("/command", { device, ...command }),
  addPhone: (subscriber: string) => post("/phones", { subscriber }) as Promise<{ name: string }>,
  setLinks: (links: Partial<Impairment>) => post("/links", links),
  clearAlarms: () => post("/alarms/clear", {}),
  scenarios: () => get("/scenarios") as Promise<ListedScenario[]>,
  runScenario: (name: string) => post("/scenarios", { name }) as Promise<RunResult>,
  hasReport: (name: string) =>
    request(addressOf("/report", { name })).then(
      () => true,
      () => false,
    ),
};
