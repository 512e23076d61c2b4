const map = new Map([["a", "one"]]);
const set = new Set([1]);
const table = Uint8Array.of(1, 2, 3);
const GLOBAL = /a/g;
const PLAIN = /^(\w+)=(\d+)$/;
const FROZEN = Object.freeze({ list: Object.freeze(["x", "y"]) });
const record = { count: 0 };
const list = ["first".toUpperCase()];
let counter = 0;

class Counter {
  static made = 0;
}
class AssignsName extends Error {
  constructor() {
    super();
    this.name = "Assigned";
  }
}
class DeclaresName extends Error {
  name = "Declared";
}

const WRITES = Object.freeze({
  "Map.set": () => map.set("b", 2),
  "Map.delete": () => map.delete("a"),
  "Set.add": () => set.add(2),
  "typed array element": () => (table[0] = 9),
  "typed array fill": () => table.fill(9),
  "typed array through a view": () => (table.subarray(1)[0] = 9),
  "static field": () => Counter.made++,
  "class prototype": () => (Counter.prototype.extra = 1),
  "/g in replace": () => "banana".replace(GLOBAL, "o"),
  "/g in test": () => GLOBAL.test("banana"),
  "built-in prototype": () => (Array.prototype.extra = 1),
  "built-in object": () => (Math.extra = 1),
  "shadowing toString": () => ({}.toString = 1),
  "assigning an error's name": () => new AssignsName(),
  "stringifying a preloaded object": () => JSON.stringify(FROZEN),
});

export function tryWrites() {
  return Object.entries(WRITES).map(([name, write]) => {
    try {
      write();
      return [name, "allowed"];
    } catch (error) {
      return [name, error.name];
    }
  });
}

export function read() {
  const parts = [map.get("a"), [...map.keys()], set.has(1), table.join(), PLAIN.exec("x=12")[2], [...FROZEN.list]];
  return [...parts, "a=1;b".split(/;/), new DeclaresName().name, Counter.made];
}

export function change() {
  list.push(`item ${++counter}`);
  return [counter, ++record.count, [...list]];
}
