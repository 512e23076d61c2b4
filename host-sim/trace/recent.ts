const CAPACITY = 20_000;

/** A map that forgets what was set longest ago, so that a decoder can follow a live network for ever. */
export class Recent<Value, Key = string> extends Map<Key, Value> {
  constructor(private readonly capacity = CAPACITY) {
    super();
  }

  override set(key: Key, value: Value): this {
    this.delete(key);
    if (this.size >= this.capacity) {
      // Dropping one key at a time would walk past every deleted entry on each call.
      for (const oldest of Array.from(this.keys()).slice(0, this.capacity / 4)) this.delete(oldest);
    }
    return super.set(key, value);
  }
}
