// `preference` for Linux, where the SDK's own cannot be preloaded: a file for each key, in the current folder.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

function readFile(this: unknown, path: string): unknown {
  return native("xs_baton_read_file").call(this, path);
}

function writeFile(this: unknown, path: string, bytes: ArrayBuffer): void {
  native("xs_baton_write_file").call(this, path, bytes);
}

export default Object.freeze({
  get: (domain: string, key: string) => readFile(`${domain}.${key}`),
  set: (domain: string, key: string, value: ArrayBuffer) => writeFile(`${domain}.${key}`, value),
});
