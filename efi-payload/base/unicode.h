#pragma once

#include "base/types.h"

static inline bool is_surrogate(u32 code) {
  return code >= 0xd800 && code < 0xe000;
}

static inline bool starts_surrogate_pair(const char16 *text) {
  return (text[0] & 0xfc00) == 0xd800 && (text[1] & 0xfc00) == 0xdc00;
}

// Reads UTF-8, or Windows-1252 if the bytes are not that. `into` has room for `size` units. Gives their number.
size_t decode_line(const u8 *bytes, size_t size, char16 *into);

// Likewise, as new text that the caller releases.
char16 *text_from_bytes(const void *bytes, size_t size);

// Writes as many whole characters as fit before a NUL, and zeroes the rest. Gives the number of bytes of text.
size_t encode_utf8(const char16 *text, char *into, size_t capacity);
