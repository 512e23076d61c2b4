/* Echo control for a speaker beside a microphone. None of it knows XS or a chip. docs/voice.md describes it. */
#ifndef BATON_ECHO_H
#define BATON_ECHO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* There is one microphone, so there is one echo control. Returns the bytes of heap that it took: with none, it only
 * switches. */
size_t batonOpenEcho(int frameSamples, bool levelsVoice);
/* 20 ms, in place and 10 ms late. `played` is what the speaker played while `heard` was recorded. */
void batonControlEcho(int16_t *heard, const int16_t *played);
/* The microphone is muted while the far end speaks, as the canceller is not yet to be relied on. */
bool batonIsSwitching(void);
void batonCloseEcho(void);

#endif
