#pragma once

#include <stdarg.h>

#include "base/types.h"

size_t text_length(const char16 *text);

// Negative, zero or positive, by code units.
int text_compare(const char16 *a, const char16 *b);

// Likewise, with A to Z as a to z. The firmware's own `StriCmp` is broken on some machines.
int text_compare_folded(const char16 *a, const char16 *b);

// Whether `text` is the lower-case ASCII `word`, in any case.
bool text_is(const char16 *text, const char *word);

// What follows the lower-case ASCII `prefix`, or NULL if `text` does not start with it in any case.
const char16 *text_after(const char16 *text, const char *prefix);

bool text_ends_with(const char16 *text, const char *suffix);

char16 fold_ascii(char16 character);
void text_fold(char16 *text);
void text_replace(char16 *text, char16 from, char16 to);

static inline bool is_digit(char16 character) {
  return character >= '0' && character <= '9';
}

static inline bool is_letter(char16 character) {
  return (character | 0x20) >= 'a' && (character | 0x20) <= 'z';
}

static inline bool is_control(char16 character) {
  return character < 0x20 || (character >= 0x7f && character < 0xa0);
}

// New text, which the caller releases.
//   %s char16 *    %a ASCII char *    %g Guid *    %z a u64 count of bytes, in a fitting unit
//   %u %x size_t, or %2u %8x for at least so many digits
char16 *format(const char *pattern, ...);
char16 *format_list(const char *pattern, va_list arguments);

char16 *text_copy(const char16 *text);
