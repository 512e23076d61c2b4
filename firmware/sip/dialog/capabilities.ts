// What a user agent can do, as its Allow, Supported and Accept headers say it.

/** What one part of a user agent adds. Keep it frozen at module level, where it costs no RAM. */
export interface Offering {
  readonly methods?: readonly string[];
  readonly optionTags?: readonly string[];
  readonly bodyTypes?: readonly string[];
}

/** Each is a header's value. On XS that takes a third of the heap that a list would. */
export type Capabilities = { readonly [Kind in keyof Offering]-?: string };

export function mergeCapabilities(offerings: readonly Offering[]): Capabilities {
  const merge = (kind: keyof Offering) => {
    const all = offerings
      .flatMap((offering) => offering[kind] ?? [])
      .map((each) => (kind === "methods" ? each : each.toLowerCase()));
    return all.filter((each, at) => all.indexOf(each) === at).join(",");
  };
  return Object.freeze({ methods: merge("methods"), optionTags: merge("optionTags"), bodyTypes: merge("bodyTypes") });
}

export function isListed(list: string, entry: string): boolean {
  return `,${list},`.includes(`,${entry},`);
}
