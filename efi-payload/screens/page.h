// A screen of text to read. It wraps its lines, and scrolls if there are many.
#pragma once

#include "screens/frame.h"

typedef struct PageLine PageLine;

typedef struct {
  ConsoleSize console;
  PageLine *first, *last;
  size_t line_count;
} Page;

Page page_start(void);

// The patterns are those of `format`.
void page_say(Page *page, Style style, const char *pattern, ...);
void page_fact(Page *page, const char *label, const char *pattern, ...);
void page_gap(Page *page);

// Shows the page until a key is pressed that does not scroll it, and then frees it.
void page_show(Page *page, Style style, const char16 *title, const char *keys);

#define BACK_TO_MENU "Press any key for the menu."
