// Stands between the phone and a program's own feature, so that no mistake in that can cost a call or a registration.

import { replaceEvery } from "../../bytes/text.js";
import type { Outcome } from "../../link/control.js";
import type { Platform } from "../../platform.js";
import type { Offering } from "../../sip/dialog/capabilities.js";
import type { Headers } from "../../sip/dialog/dialog.js";
import { isToken } from "../../sip/message/syntax.js";
import type { Command, Feature, OutgoingRequest, ReceivedMessage, ReceivedRequest } from "../feature.js";
import type { Call, PhoneEvent } from "../types.js";

/** One letter is a compact form. */
const STACK_HEADER = /^(.|via|from|to|call-id|cseq|contact|route|max-forwards|allow|supported|content-.*)$/i;
const FEATURE_TAGS = /^(;[\w+.!%*`'~-]+(=("[ !#-~]*"|[\w.+-]+))?)*$/;

export class ProgramFeature implements Feature {
  constructor(
    private readonly feature: Feature,
    private readonly platform: Platform,
  ) {
    const { methods = [], optionTags = [], bodyTypes = [] } = this.capabilities;
    if (
      !methods
        .concat(
          optionTags,
          bodyTypes.flatMap((type) => type.split("/", 2)),
        )
        .every(isToken)
    )
      throw new RangeError("bad feature: each capability must be one SIP token, or a type such as text/plain");
    if (!FEATURE_TAGS.test(this.featureTags)) throw new RangeError('bad feature: featureTags must look like ;+a;b="c"');
  }

  get capabilities(): Offering {
    return this.feature.capabilities ?? {};
  }

  get featureTags(): string {
    return this.feature.featureTags ?? "";
  }

  onRegister(request: OutgoingRequest): void {
    const add: OutgoingRequest["add"] = (name, value) => request.add(name, checked(name, value));
    this.attempt("onRegister", () => this.feature.onRegister?.({ add }));
  }

  /** A final response takes the request, whatever the hook returns. */
  onRequest(request: ReceivedRequest): boolean {
    const outcome = { isTaken: false };
    const reply = (status: number, why?: string) => {
      if (!Number.isInteger(status) || status < 200 || status > 699) throw new RangeError("a status is 200 to 699");
      outcome.isTaken = true;
      request.reply(status, why);
    };
    const said: unknown = this.attempt("onRequest", () =>
      this.feature.onRequest?.({ message: request.message, reply }),
    );
    return said === true || outcome.isTaken;
  }

  onDial(call: Call): Headers | undefined {
    return this.attempt("onDial", () => {
      const headers = Object.entries(this.feature.onDial?.(call) ?? {});
      return Object.fromEntries(headers.map(([name, value]) => [name, checked(name, value)]));
    });
  }

  onIncoming(call: Call, invite: ReceivedMessage | undefined): void {
    this.attempt("onIncoming", () => this.feature.onIncoming?.(call, invite));
  }

  onEvent(event: PhoneEvent): void {
    this.attempt("onEvent", () => this.feature.onEvent?.(event));
  }

  onCommand(name: string, command: Command, call: Call | undefined): Outcome | false {
    return this.attempt("onCommand", () => this.feature.onCommand?.(name, command, call)) ?? false;
  }

  close(): void {
    this.attempt("close", () => this.feature.close?.());
  }

  private attempt<Result>(hook: string, run: () => Result): Result | undefined {
    try {
      return run();
    } catch (error) {
      this.platform.log("warning", `a feature's ${hook} failed: ${String(error)}`);
      return undefined;
    }
  }
}

function checked(name: string, value: Headers[string]): Headers[string] {
  if (!isToken(name) || STACK_HEADER.test(name)) throw new RangeError(`a feature cannot add the header ${name}`);
  return typeof value === "string" ? replaceEvery(replaceEvery(value, "\r", " "), "\n", " ") : value;
}
