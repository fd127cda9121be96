// FIPS 180-4.
#include "formats/sha256.h"

#include "base/memory.h"

static const u32 INITIAL_STATE[8] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                                     0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};

static const u32 K[64] = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2};

#define ROTR __builtin_rotateright32

static void compress(u32 state[8], const u8 *block) {
  u32 w[64];
  for (size_t t = 0; t < 16; t++, block += 4) w[t] = (u32)block[0] << 24 | block[1] << 16 | block[2] << 8 | block[3];
  for (size_t t = 16; t < 64; t++) {
    u32 sigma0 = ROTR(w[t - 15], 7) ^ ROTR(w[t - 15], 18) ^ w[t - 15] >> 3;
    u32 sigma1 = ROTR(w[t - 2], 17) ^ ROTR(w[t - 2], 19) ^ w[t - 2] >> 10;
    w[t] = sigma1 + w[t - 7] + sigma0 + w[t - 16];
  }

  u32 a = state[0], b = state[1], c = state[2], d = state[3], e = state[4], f = state[5], g = state[6], h = state[7];
  // Eight rounds bring each variable back to its own register, and whole ISOs pass through here.
#pragma clang loop unroll_count(8)
  for (size_t t = 0; t < 64; t++) {
    u32 t1 = h + (ROTR(e, 6) ^ ROTR(e, 11) ^ ROTR(e, 25)) + (g ^ (e & (f ^ g))) + K[t] + w[t];
    u32 t2 = (ROTR(a, 2) ^ ROTR(a, 13) ^ ROTR(a, 22)) + ((a & b) | (c & (a | b)));
    h = g, g = f, f = e, e = d + t1, d = c, c = b, b = a, a = t1 + t2;
  }
  state[0] += a, state[1] += b, state[2] += c, state[3] += d;
  state[4] += e, state[5] += f, state[6] += g, state[7] += h;
}

void sha256_start(Sha256 *hash) {
  memcpy(hash->state, INITIAL_STATE, sizeof INITIAL_STATE);
  hash->size = 0;
}

void sha256_add(Sha256 *hash, const void *data, size_t size) {
  for (const u8 *bytes = data; size > 0;) {
    size_t held = hash->size % sizeof hash->block, taken = MIN(size, sizeof hash->block - held);
    bool whole = taken == sizeof hash->block;
    if (!whole) memcpy(hash->block + held, bytes, taken);
    if (held + taken == sizeof hash->block) compress(hash->state, whole ? bytes : hash->block);
    hash->size += taken, bytes += taken, size -= taken;
  }
}

Digest sha256_finish(Sha256 *hash) {
  u64 bits = __builtin_bswap64(hash->size * 8);
  sha256_add(hash, "\x80", 1);
  while (hash->size % sizeof hash->block != sizeof hash->block - sizeof bits) sha256_add(hash, "", 1);
  sha256_add(hash, &bits, sizeof bits);

  Digest digest;
  for (size_t i = 0; i < sizeof digest.bytes; i++) digest.bytes[i] = (u8)(hash->state[i / 4] >> (24 - i % 4 * 8));
  return digest;
}

Digest sha256(const void *data, size_t size) {
  Sha256 hash;
  sha256_start(&hash);
  sha256_add(&hash, data, size);
  return sha256_finish(&hash);
}

bool digest_equals(const Digest *a, const Digest *b) {
  return memcmp(a, b, sizeof *a) == 0;
}

char16 *digest_text(const Digest *digest) {
  char16 *text = allocate((2 * sizeof digest->bytes + 1) * sizeof(char16));
  for (size_t i = 0; i < 2 * sizeof digest->bytes; i++)
    text[i] = "0123456789abcdef"[digest->bytes[i / 2] >> (i % 2 ? 0 : 4) & 15];
  return text;
}
