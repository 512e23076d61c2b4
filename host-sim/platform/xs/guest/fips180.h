/* Stands in for the SDK's header of that name, as far as baton-ciphers.c needs it. */
#include <stdint.h>

enum { SHA1_DGSTSIZE = 20, SHA1_BLKSIZE = 64 };

struct sha1 {
  uint32_t length, state[5];
  uint8_t block[SHA1_BLKSIZE];
};

void sha1_create(struct sha1 *hash);
void sha1_update(struct sha1 *hash, const void *data, uint32_t size);
void sha1_fin(struct sha1 *hash, uint8_t *digest);
