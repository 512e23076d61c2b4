/** An engine could not be built or started, or the program on it threw, filled its memory or overflowed its stack. */
export class EngineError extends Error {
  override readonly name = "EngineError";
}
