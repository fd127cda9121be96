#include "base/unicode.h"

#include "base/memory.h"

#define REPLACEMENT_CHARACTER 0xfffd

// Bytes 0x80 to 0x9f. The rest of Windows-1252 equals Unicode.
static const char16 WINDOWS_1252[] = u"€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ";

// The least code that needs so many continuation bytes.
static const u32 LEAST_CODE[] = {0, 0x80, 0x800, 0x10000};

static bool decode_utf8(const u8 *bytes, size_t size, char16 *into, size_t *length) {
  for (size_t at = 0; at < size;) {
    u32 code = bytes[at++];
    if (code >= 0x80) {
      size_t following = code >= 0xf0 ? 3 : code >= 0xe0 ? 2 : 1;
      if (code < 0xc0 || code > 0xf4 || following > size - at) return false;
      code &= 0x3f >> following;
      for (size_t end = at + following; at < end; at++) {
        if ((bytes[at] & 0xc0) != 0x80) return false;
        code = code << 6 | (bytes[at] & 0x3f);
      }
      if (code < LEAST_CODE[following] || code > 0x10ffff || is_surrogate(code)) return false;
    }
    if (code >= 0x10000) {
      into[(*length)++] = 0xd800 + ((code - 0x10000) >> 10);
      code = 0xdc00 + (code & 0x3ff);
    }
    into[(*length)++] = code;
  }
  return true;
}

size_t decode_line(const u8 *bytes, size_t size, char16 *into) {
  size_t length = 0;
  if (decode_utf8(bytes, size, into, &length)) return length;
  for (size_t i = 0; i < size; i++) into[i] = (bytes[i] & 0xe0) == 0x80 ? WINDOWS_1252[bytes[i] - 0x80] : bytes[i];
  return size;
}

char16 *text_from_bytes(const void *bytes, size_t size) {
  char16 *text = allocate((size + 1) * sizeof(char16));
  text[decode_line(bytes, size, text)] = 0;
  return text;
}

size_t encode_utf8(const char16 *text, char *into, size_t capacity) {
  static const u8 LEAD[] = {0, 0xc0, 0xe0, 0xf0};
  size_t size = 0;
  memset(into, 0, capacity);
  for (; *text; text++) {
    u32 code = is_surrogate(*text) ? REPLACEMENT_CHARACTER : *text;
    if (starts_surrogate_pair(text)) {
      code = 0x10000 + ((text[0] & 0x3ff) << 10 | (text[1] & 0x3ff));
      text++;
    }
    size_t following = 3;
    while (code < LEAST_CODE[following]) following--;
    if (size + following + 1 >= capacity) break;
    into[size++] = (char)(LEAD[following] | code >> (6 * following));
    while (following--) into[size++] = (char)(0x80 | (code >> (6 * following) & 0x3f));
  }
  return size;
}
