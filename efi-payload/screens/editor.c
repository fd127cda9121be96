#include "screens/editor.h"

#include "base/memory.h"
#include "base/text.h"
#include "firmware/keyboard.h"
#include "screens/frame.h"

// Room to type in. It is more than a kernel takes in all.
#define SPARE_UNITS 4096
#define SPARE_ROWS 2

typedef struct {
  char16 *text;
  size_t length, capacity, cursor;
} Field;

static void draw_row(const Frame *frame, size_t row, const Field *field, size_t start) {
  size_t width = frame->width;
  bool has_cursor = field->cursor >= start && field->cursor < start + width;
  size_t before = has_cursor ? field->cursor - start : width;
  Span spans[] = {{STRONG, NULL, before}, {SELECTED, NULL, has_cursor}, {STRONG, NULL, width - before - has_cursor}};

  OWNED char16 *pieces = allocate((width + COUNT_OF(spans)) * sizeof(char16));
  char16 *piece = pieces;
  for (Span *span = spans; span < spans + COUNT_OF(spans); span++) {
    span->text = piece;
    for (size_t i = 0; i < span->width && start < field->length; i++) *piece++ = field->text[start++];
    piece++;
  }
  frame_spans(frame, row, spans, COUNT_OF(spans));
}

static void draw(const Frame *frame, const Field *field) {
  size_t visible = frame->body_rows - 2, cursor_row = field->cursor / frame->width;
  size_t first = cursor_row < visible ? 0 : cursor_row - visible + 1;
  for (size_t row = 0; row < visible; row++) draw_row(frame, 1 + row, field, (first + row) * frame->width);
}

static void erase(Field *field, size_t at) {
  memmove(field->text + at, field->text + at + 1, (field->length-- - at) * sizeof(char16));
  field->cursor = at;
}

static void insert(Field *field, char16 character) {
  char16 *at = field->text + field->cursor;
  memmove(at + 1, at, (++field->length - field->cursor++) * sizeof(char16));
  *at = character;
}

static void edit(Field *field, Key key, size_t width) {
  size_t cursor = field->cursor;
  // A serial terminal's Backspace arrives as Delete, which at the end could mean nothing else.
  if (key == KEY_DELETE && cursor == field->length) key = KEY_BACKSPACE;
  switch (key) {
  case KEY_LEFT: field->cursor -= cursor > 0; break;
  case KEY_RIGHT: field->cursor += cursor < field->length; break;
  case KEY_UP: field->cursor -= cursor >= width ? width : 0; break;
  case KEY_DOWN: field->cursor = MIN(cursor + width, field->length); break;
  case KEY_HOME: field->cursor = 0; break;
  case KEY_END: field->cursor = field->length; break;
  case KEY_DELETE: erase(field, cursor); break;
  case KEY_BACKSPACE:
    if (cursor > 0) erase(field, cursor - 1);
    break;
  default:
    if (key == (char16)key && !is_control((char16)key) && field->length < field->capacity) insert(field, (char16)key);
  }
}

char16 *edit_options(const char16 *title, const char16 *options) {
  size_t length = text_length(options);
  OWNED char16 *text = allocate((length + SPARE_UNITS + 1) * sizeof(char16));
  memcpy(text, options, length * sizeof(char16));
  Field field = {text, length, length + SPARE_UNITS, length};

  ConsoleSize console = console_take();
  size_t rows = length / MIN(TEXT_WIDTH, frame_max_width(console)) + 1 + SPARE_ROWS;
  Frame frame = frame_open(console, TEXT_WIDTH, rows + 2, STRONG, title, u"Edit options");
  frame_footer(&frame, u"For this boot only. The stick is not changed.", "Enter start   Esc back to the menu");
  for (;;) {
    draw(&frame, &field);
    Key key = key_wait();
    if (key == KEY_ESCAPE) return NULL;
    if (key == KEY_ENTER) return text_copy(text);
    edit(&field, key, frame.width);
  }
}
