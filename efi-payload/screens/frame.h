// What every screen has in common: a heading and a rule, a body, then a rule, a status line and the keys. It is
// centred.
#pragma once

#include "firmware/console.h"

#define LOADER_NAME u"Bootproof loader " LOADER_VERSION

// The width of the screens that hold sentences.
#define TEXT_WIDTH 76

typedef struct {
  size_t left, top, width, body_rows;
} Frame;

// The most that fits the console.
size_t frame_max_width(ConsoleSize console);
size_t frame_max_body_rows(ConsoleSize console);

// Draws the heading and the rules. The note stands at the right of the title.
Frame frame_open(ConsoleSize console, size_t width, size_t body_rows, Style style, const char16 *title,
                 const char16 *note);

// A row of the body.
void frame_spans(const Frame *frame, size_t row, const Span *spans, size_t count);
void frame_text(const Frame *frame, size_t row, Style style, const char16 *text);

void frame_footer(const Frame *frame, const char16 *status, const char *keys);
