/* spandsp encode|decode: G.722 at 64 kbit/s, from standard input to standard output. */
#include <spandsp.h>
#include <stdio.h>
#include <string.h>

int main(int count, char **arguments) {
  static int16_t samples[320];
  static uint8_t codes[160];
  if (strcmp(arguments[1], "encode") == 0) {
    g722_encode_state_t *state = g722_encode_init(NULL, 64000, 0);
    while (fread(samples, sizeof samples, 1, stdin) == 1)
      fwrite(codes, g722_encode(state, codes, samples, 320), 1, stdout);
  } else {
    g722_decode_state_t *state = g722_decode_init(NULL, 64000, 0);
    while (fread(codes, sizeof codes, 1, stdin) == 1)
      fwrite(samples, 2 * g722_decode(state, samples, codes, 160), 1, stdout);
  }
  return 0;
}
