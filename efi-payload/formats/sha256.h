#pragma once

#include "base/types.h"

typedef struct {
  u8 bytes[32];
} Digest;

typedef struct {
  u32 state[8];
  u8 block[64];
  u64 size;
} Sha256;

void sha256_start(Sha256 *hash);
void sha256_add(Sha256 *hash, const void *data, size_t size);
Digest sha256_finish(Sha256 *hash);

Digest sha256(const void *data, size_t size);

bool digest_equals(const Digest *a, const Digest *b);

// 64 hexadecimal digits, which the caller releases.
char16 *digest_text(const Digest *digest);
