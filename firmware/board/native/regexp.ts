// Makes preloaded regular expressions safe on SDK 8.2.3: see baton-regexp.c. `test`, `match` and `replace` use `exec`.
// Nothing imports this. The manifest preloads it, while the built-in prototypes can still be changed.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

type Exec = (this: unknown, text: unknown) => unknown;
const original = Reflect.get(RegExp.prototype, "exec") as Exec;

function execInRam(this: unknown, text: unknown): unknown {
  return native("xs_baton_exec_regexp").call(this, text);
}

function exec(this: unknown, text: unknown): unknown {
  // The linker cannot call C, and freezes the prototype when it has done.
  return (Object.isExtensible(RegExp.prototype) ? original : execInRam).call(this, text);
}

Object.defineProperty(RegExp.prototype, "exec", { value: exec });

export {};
