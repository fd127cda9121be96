#include "formats/entry-order.h"

#include "base/memory.h"
#include "base/text.h"

// The UAPI Version Format Specification, in rising order: 1~rc1 < 1 < 1-2 < 1^p < 1.1 < 1a < 2 < 10.
typedef enum { TILDE, END, HYPHEN, CARET, DOT, WORD, NUMBER, IGNORED } Rank;

typedef struct {
  Rank rank;
  const char16 *text;
  size_t length;
} Part;

static Rank rank_of(char16 character) {
  switch (character) {
  case '~': return TILDE;
  case 0: return END;
  case '-': return HYPHEN;
  case '^': return CARET;
  case '.': return DOT;
  default: return is_digit(character) ? NUMBER : is_letter(character) ? WORD : IGNORED;
  }
}

static Part next_part(const char16 **cursor) {
  const char16 *at = *cursor;
  while (rank_of(*at) == IGNORED) at++;
  Part part = {rank_of(*at), at, 0};
  if (part.rank == WORD || part.rank == NUMBER) {
    while (*part.text == '0') part.text++;
    while (rank_of(part.text[part.length]) == part.rank) part.length++;
    *cursor = part.text + part.length;
  } else {
    *cursor = part.rank == END ? at : at + 1;
  }
  return part;
}

static int compare_parts(Part a, Part b) {
  if (a.rank != b.rank) return (int)a.rank - (int)b.rank;
  int by_length = (int)a.length - (int)b.length;
  if (a.rank == NUMBER && by_length) return by_length;
  for (size_t i = 0; i < MIN(a.length, b.length); i++)
    if (a.text[i] != b.text[i]) return a.text[i] - b.text[i];
  return by_length;
}

static int compare_versions(const char16 *a, const char16 *b) {
  if (!a) a = u"";
  if (!b) b = u"";
  int order = 0;
  while (!order && (*a || *b)) order = compare_parts(next_part(&a), next_part(&b));
  return order;
}

int entry_compare(const Entry *a, const Entry *b) {
  if (!a->sort_key != !b->sort_key) return a->sort_key ? -1 : 1;
  int order = a->sort_key ? text_compare(a->sort_key, b->sort_key) : 0;
  if (a->sort_key && !order) order = compare_versions(b->version, a->version);
  if (order) return order;

  OWNED char16 *id_a = text_copy(a->id);
  OWNED char16 *id_b = text_copy(b->id);
  text_fold(id_a);
  text_fold(id_b);
  order = compare_versions(id_b, id_a);
  return order ? order : text_compare(id_b, id_a);
}
