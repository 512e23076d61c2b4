// Leads each part of a body to its handler, and decides what becomes of those that a node does not understand.
import { LIST_ENTRIES } from "../../limits.js";
import { partsOf, type Part } from "../message/body.js";
import type { SipMessage } from "../message/message.js";
import { leadingToken, parameter } from "../message/syntax.js";
import { acceptEntry } from "./accept.js";
import { isOfType, readPart, versionsIn, versionsOf, type BodyType } from "./body-type.js";

/** Private, in Content-Disposition: `baton-directive="p-cscf:remove, ue:must-understand"`. `*` is any other node. */
const DIRECTIVE_PARAMETER = "baton-directive";

/** For a body that is not understood: pass over it, answer 415, or answer 603. */
export type BodyPolicy = "ignore" | "reject" | "decline";

export interface BodyHandler<Value> {
  readonly type: BodyType<Value>;
  /** Those that it takes. */
  readonly dispositions: readonly string[];
  handle?(value: Value, message: SipMessage): void;
}

export interface BodyReader {
  /** As `ife` and directives name this node. */
  readonly role: string;
  readonly policy: BodyPolicy;
  readonly handlers: readonly BodyHandler<unknown>[];
}

export interface Dispatched {
  /** With a refusal, no handler has run. */
  readonly refusal?: { readonly status: 415 | 603; readonly why: string };
  /** What goes on to the next node, if any part is to be removed. */
  readonly rest?: readonly Part[] | undefined;
}

function directivesFor(role: string, { disposition }: Part): string[] {
  const entries = (parameter(disposition, DIRECTIVE_PARAMETER) ?? "").toLowerCase().split(",", LIST_ENTRIES);
  const pairs = entries.map((entry) => entry.split(":", 2).map((word) => word.trim()));
  const named = pairs.some((pair) => pair[0] === role) ? role : "*";
  return pairs.filter((pair) => pair[0] === named).map((pair) => pair[1] ?? "");
}

/** The node's own Accept entries. */
export function acceptOf({ handlers }: BodyReader): string {
  return handlers.map(({ type }) => acceptEntry(type.type, versionsOf(type))).join(",");
}

/** A part of a type that has no handler is left to the rest of the node, unless a directive speaks of it. */
export function dispatchBodies({ role, policy, handlers }: BodyReader, message: SipMessage): Dispatched {
  const parts = partsOf(message);
  const rest: Part[] = [];
  const understood: { readonly handler: BodyHandler<unknown>; readonly value: unknown }[] = [];
  for (const part of parts) {
    const directives = directivesFor(role, part);
    const handler = handlers.find(({ type }) => isOfType(type, part));
    const value = handler && readPart(handler.type, part);
    const use = value === undefined ? "" : leadingToken(part.disposition ?? handler?.type.dispositionOf(value));
    if (handler?.dispositions.includes(use)) {
      understood.push({ handler, value });
      if (!directives.includes("remove")) rest.push(part);
      continue;
    }
    const isRemovable = directives.includes("may-remove");
    const isExcused =
      isRemovable || directives.includes("pass-on") || parameter(part.disposition, "handling") === "optional";
    if (directives.includes("must-understand") || (handler && !isExcused && policy !== "ignore")) {
      const what = `${leadingToken(part.type)} ${use ? `as ${use}` : `version ${versionsIn(part.type).join()}`}`;
      return { refusal: { status: policy === "decline" ? 603 : 415, why: `the ${role} cannot read this ${what}` } };
    }
    if (!isRemovable) rest.push(part);
  }
  for (const { handler, value } of understood) handler.handle?.(value, message);
  return { rest: rest.length < parts.length ? rest : undefined };
}
