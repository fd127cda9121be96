#include "screens/frame.h"

#include "base/memory.h"
#include "base/text.h"

#define HEADING_ROWS 2
#define FOOTER_ROWS 3

// The margins also keep us out of the last cell, where a character makes the screen scroll.
size_t frame_max_width(ConsoleSize console) {
  return console.columns - 4;
}

size_t frame_max_body_rows(ConsoleSize console) {
  return console.rows - 2 - HEADING_ROWS - FOOTER_ROWS;
}

Frame frame_open(ConsoleSize console, size_t width, size_t body_rows, Style style, const char16 *title,
                 const char16 *note) {
  Frame frame = {.width = MIN(width, frame_max_width(console)),
                 .body_rows = MIN(body_rows, frame_max_body_rows(console))};
  frame.left = (console.columns - frame.width) / 2;
  frame.top = (console.rows - frame.body_rows - HEADING_ROWS - FOOTER_ROWS) / 2;

  size_t note_width = text_length(note);
  Span heading[] = {{style, title, frame.width - note_width - 1}, {style, u"", 1}, {PLAIN, note, note_width}};
  console_draw(frame.top, frame.left, heading, COUNT_OF(heading));

  OWNED char16 *line = allocate((frame.width + 1) * sizeof(char16));
  for (size_t i = 0; i < frame.width; i++) line[i] = u'─';
  console_draw(frame.top + 1, frame.left, &(Span){ACCENT, line, frame.width}, 1);
  frame_text(&frame, frame.body_rows, ACCENT, line);
  return frame;
}

void frame_spans(const Frame *frame, size_t row, const Span *spans, size_t count) {
  console_draw(frame->top + HEADING_ROWS + row, frame->left, spans, count);
}

void frame_text(const Frame *frame, size_t row, Style style, const char16 *text) {
  frame_spans(frame, row, &(Span){style, text, frame->width}, 1);
}

void frame_footer(const Frame *frame, const char16 *status, const char *keys) {
  OWNED char16 *text = format("%a", keys);
  frame_text(frame, frame->body_rows + 1, STRONG, status);
  frame_text(frame, frame->body_rows + 2, PLAIN, text);
}
