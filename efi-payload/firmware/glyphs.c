#include "firmware/glyphs.h"

#include "base/memory.h"
#include "base/text.h"
#include "base/unicode.h"
#include "firmware/services.h"

#define MAX_SPELLING 4

// From U+0100.
static const char LATIN[] = "AaAaAaCcCcCcCcDdDdEeEeEeEeEeGgGgGgGgHhHhIiIiIiIiIiIiJjKkkLlLlLlL"
                            "lLlNnNnNnnNnOoOoOoOoRrRrRrSsSsSsSsTtTtTtUuUuUuUuUuUuWwYyYZzZzZzs";

// The small letters, from U+03AC and from U+0430.
static const char GREEK[] = "a e i i y a v g d e z i th i k l m n x o p r s s t y f ch ps o i y o y o";
static const char CYRILLIC[] =
    "a b v g d e zh z i y k l m n o p r s t u f kh ts ch sh shch ' y ' e yu ya e yo dj gj ye dz i yi j lj nj c kj i u dz";

static size_t spell_nth(const char *words, size_t index, bool is_capital, char16 *into) {
  while (index > 0) index -= *words++ == ' ';
  size_t length = 0;
  for (; words[length] > ' '; length++) into[length] = (u8)words[length];
  if (is_capital && is_letter(into[0])) into[0] -= 'a' - 'A';
  return length;
}

static bool font_has(char16 code) {
  if (code <= 0xff || code == u'─' || code == u'█' || code == u'░') return true;
  char16 alone[] = {code, 0};
  return !is_surrogate(code) && system_table->ConOut->TestString(system_table->ConOut, alone) == EFI_SUCCESS;
}

// Gives the number of cells, which is zero if there is no way to draw the character.
static size_t spell(char16 code, char16 into[MAX_SPELLING]) {
  if (is_control(code)) *into = ' ';
  else if (font_has(code)) *into = code;
  else if (code < 0x180) *into = (u8)LATIN[code - 0x100];
  else if (code >= 0x391 && code <= 0x3ab) return spell_nth(GREEK, code + 0x20 - 0x3ac, true, into);
  else if (code >= 0x3ac && code <= 0x3ce) return spell_nth(GREEK, code - 0x3ac, false, into);
  else if (code >= 0x400 && code < 0x410) return spell_nth(CYRILLIC, code + 0x50 - 0x430, true, into);
  else if (code >= 0x410 && code < 0x460)
    return spell_nth(CYRILLIC, code - (code < 0x430 ? 0x410 : 0x430), code < 0x430, into);
  else if (code >= 0x2010 && code <= 0x2015) *into = '-';
  else if (code >= 0x2018 && code <= 0x201f) *into = code < 0x201c ? '\'' : '"';
  else return 0;
  return 1;
}

char16 *glyphs_for(const char16 *text) {
  char16 *cells = allocate((text_length(text) * MAX_SPELLING + 1) * sizeof(char16));
  for (char16 *end = cells; *text; text += starts_surrogate_pair(text) ? 2 : 1) {
    size_t length = spell(*text, end);
    if (length == 0) end[length++] = '?';
    end += length;
  }
  return cells;
}

bool glyphs_exist(const char16 *text) {
  char16 cells[MAX_SPELLING];
  while (*text && spell(*text, cells)) text++;
  return !*text;
}
