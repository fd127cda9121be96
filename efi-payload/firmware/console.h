#pragma once

#include "uefi/console.h"

#define CONSOLE_MAX_COLUMNS 512
#define CONSOLE_MAX_ROWS 256

typedef enum {
  PLAIN = EFI_LIGHTGRAY,
  STRONG = EFI_WHITE,
  ACCENT = EFI_CYAN,
  GOOD = EFI_LIGHTGREEN,
  WARNING = EFI_YELLOW,
  BAD = EFI_LIGHTRED,
  SELECTED = EFI_BLACK | EFI_CYAN << 4,
} Style;

// Text that is cut or padded to `width`.
typedef struct {
  Style style;
  const char16 *text;
  size_t width;
} Span;

typedef struct {
  size_t columns, rows;
} ConsoleSize;

// Clears the screen and hides the cursor.
ConsoleSize console_take(void);

// Leaves the screen as the next program expects it, if we have drawn on it.
void console_hand_over(void);

// Draws a row, unless it shows this already. So a screen can redraw itself whole and still be quick on a serial line.
void console_draw(size_t row, size_t column, const Span *spans, size_t count);

// Clears the screen, and puts one line in its middle.
void console_announce(const char16 *text);
