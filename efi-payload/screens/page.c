#include "screens/page.h"

#include "base/memory.h"
#include "base/text.h"
#include "firmware/glyphs.h"
#include "firmware/keyboard.h"

#define LABEL_WIDTH 16

struct PageLine {
  PageLine *next;
  Style style;
  // NULL for a line that starts at the margin.
  const char *label;
  char16 text[];
};

static size_t page_width(const Page *page) {
  return MIN(TEXT_WIDTH, frame_max_width(page->console));
}

// How much of the text goes on one line: up to its last space that fits, if it has one.
static size_t line_length(const char16 *text, size_t width) {
  size_t length = 0, last_space = 0;
  for (; text[length] && length <= width; length++)
    if (text[length] == ' ') last_space = length;
  return length <= width ? length : last_space ? last_space : width;
}

static void add(Page *page, Style style, const char *label, const char *pattern, va_list arguments) {
  OWNED char16 *raw = format_list(pattern, arguments);
  OWNED char16 *text = glyphs_for(raw);
  const char16 *rest = text;
  do {
    size_t length = line_length(rest, page_width(page) - (label ? LABEL_WIDTH : 0));
    PageLine *line = allocate(sizeof *line + (length + 1) * sizeof(char16));
    line->style = style;
    line->label = label && rest != text ? "" : label;
    memcpy(line->text, rest, length * sizeof(char16));
    *(page->last ? &page->last->next : &page->first) = line;
    page->last = line;
    page->line_count++;
    for (rest += length; *rest == ' ';) rest++;
  } while (*rest);
}

Page page_start(void) {
  return (Page){.console = console_take()};
}

void page_say(Page *page, Style style, const char *pattern, ...) {
  va_list arguments;
  va_start(arguments, pattern);
  add(page, style, NULL, pattern, arguments);
  va_end(arguments);
}

void page_fact(Page *page, const char *label, const char *pattern, ...) {
  va_list arguments;
  va_start(arguments, pattern);
  add(page, STRONG, label, pattern, arguments);
  va_end(arguments);
}

void page_gap(Page *page) {
  page_say(page, PLAIN, "");
}

static void draw(const Page *page, const Frame *frame, size_t first, size_t visible) {
  size_t index = 0;
  for (const PageLine *line = page->first; line && index < first + visible; line = line->next, index++) {
    if (index < first) continue;
    OWNED char16 *label = format("%a", line->label ? line->label : "");
    size_t indent = line->label ? LABEL_WIDTH : 0;
    Span spans[] = {{ACCENT, label, indent}, {line->style, line->text, frame->width - indent}};
    frame_spans(frame, 1 + index - first, spans, COUNT_OF(spans));
  }
}

// False if the key is not one that scrolls.
static bool scroll(Key key, size_t *first, size_t visible, size_t hidden) {
  size_t step = key == KEY_UP || key == KEY_DOWN ? 1 : key == KEY_HOME || key == KEY_END ? hidden : visible;
  if (key == KEY_UP || key == KEY_PAGE_UP || key == KEY_HOME) *first -= MIN(step, *first);
  else if (key == KEY_DOWN || key == KEY_PAGE_DOWN || key == KEY_END) *first = MIN(*first + step, hidden);
  else return false;
  return hidden > 0;
}

void page_show(Page *page, Style style, const char16 *title, const char *keys) {
  keys_discard();
  Frame frame = frame_open(page->console, TEXT_WIDTH, page->line_count + 2, style, title, LOADER_NAME);
  size_t visible = frame.body_rows - 2, hidden = page->line_count - visible, first = 0;
  do {
    draw(page, &frame, first, visible);
    OWNED char16 *status =
        format(hidden ? "Lines %u to %u of %u. Up/Down scroll." : "", first + 1, first + visible, page->line_count);
    frame_footer(&frame, status, keys);
  } while (scroll(key_wait(), &first, visible, hidden));

  for (PageLine *line = page->first, *next; line; line = next) {
    next = line->next;
    release(line);
  }
}
