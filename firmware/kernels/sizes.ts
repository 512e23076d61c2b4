// What the callers of the voice kernels must know, in an image too, where the kernels themselves are C.

/** The resampler's history: zeros at first, and then the end of the last frame. */
export const RESAMPLER_WORDS = 46;
/** A stand-in for lost voice fades to silence over this many frames. */
export const FADE_FRAMES = 3;
