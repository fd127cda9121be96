#include "base/text.h"

size_t text_length(const char16 *text) {
  size_t length = 0;
  while (text[length]) length++;
  return length;
}

int text_compare(const char16 *a, const char16 *b) {
  while (*a && *a == *b) a++, b++;
  return *a - *b;
}

int text_compare_folded(const char16 *a, const char16 *b) {
  while (*a && fold_ascii(*a) == fold_ascii(*b)) a++, b++;
  return fold_ascii(*a) - fold_ascii(*b);
}

const char16 *text_after(const char16 *text, const char *prefix) {
  for (; *prefix; text++, prefix++)
    if (fold_ascii(*text) != *prefix) return NULL;
  return text;
}

bool text_is(const char16 *text, const char *word) {
  const char16 *rest = text_after(text, word);
  return rest && !*rest;
}

bool text_ends_with(const char16 *text, const char *suffix) {
  for (; *text; text++)
    if (text_is(text, suffix)) return true;
  return false;
}

char16 fold_ascii(char16 character) {
  return is_letter(character) ? character | 0x20 : character;
}

void text_fold(char16 *text) {
  for (; *text; text++) *text = fold_ascii(*text);
}

void text_replace(char16 *text, char16 from, char16 to) {
  for (; *text; text++)
    if (*text == from) *text = to;
}

char16 *text_copy(const char16 *text) {
  return format("%s", text);
}
