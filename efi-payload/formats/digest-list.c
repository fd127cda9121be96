#include "formats/digest-list.h"

#include "base/memory.h"
#include "base/text.h"
#include "base/unicode.h"

#define NAME_OFFSET (2 * sizeof(Digest) + 2)
#define MAX_LINE_BYTES (64 * KiB)
#define MAX_SIZE_DIGITS 15

static bool add_hex_digit(u8 *byte, char16 character) {
  character = fold_ascii(character);
  if (!is_digit(character) && (character < 'a' || character > 'f')) return false;
  *byte = (u8)(*byte << 4 | (is_digit(character) ? character - '0' : character - 'a' + 10));
  return true;
}

char16 *digest_list_next(Bytes *rest, Digest *digest) {
  const u8 *line = rest->data;
  size_t length = 0;
  while (length < rest->size && length < MAX_LINE_BYTES && line[length] >= ' ') length++;
  if (length == rest->size || line[length] != '\n') return NULL;
  if (length <= NAME_OFFSET || memcmp(line + NAME_OFFSET - 2, "  ", 2) != 0) return NULL;

  *digest = (Digest){0};
  for (size_t i = 0; i < 2 * sizeof *digest; i++)
    if (!add_hex_digit(&digest->bytes[i / 2], line[i])) return NULL;
  *rest = (Bytes){rest->data + length + 1, rest->size - length - 1};
  return text_from_bytes(line + NAME_OFFSET, length - NAME_OFFSET);
}

const char16 *parse_guid(const char16 *text, Guid *guid) {
  // Where each byte of the text goes: the first three groups are little-endian.
  static const u8 PLACES[sizeof(Guid)] = {3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15};
  *guid = (Guid){0};
  for (size_t digit = 0; digit < 2 * sizeof *guid; digit++) {
    bool starts_group = digit >= 8 && digit <= 20 && digit % 4 == 0;
    if (starts_group && *text++ != '-') return NULL;
    if (!add_hex_digit((u8 *)guid + PLACES[digit / 2], *text++)) return NULL;
  }
  return text;
}

bool parse_partition_name(const char16 *name, Guid *guid, u64 *size) {
  const char16 *number = parse_guid(name, guid);
  if (!number || *number++ != ' ') return false;
  size_t digits = 0;
  for (*size = 0; digits < MAX_SIZE_DIGITS && is_digit(number[digits]); digits++)
    *size = *size * 10 + (number[digits] - '0');
  return digits > 0 && !number[digits];
}
