/* Stands in for the SDK's header of that name, as far as baton-ciphers.c needs it. */
#include <stdint.h>

enum aes_cipher_direction { aes_cipher_encryption };

void aes_keysched(const uint8_t *key, int keyWords, int blockWords, int rounds, enum aes_cipher_direction direction,
                  uint32_t *schedule);
void aes_encrypt4(const uint8_t *plain, uint8_t *encrypted, int rounds, uint32_t *schedule);
