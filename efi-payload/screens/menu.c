#include "screens/menu.h"

#include "base/memory.h"
#include "base/text.h"
#include "firmware/glyphs.h"
#include "firmware/keyboard.h"
#include "firmware/variables.h"
#include "screens/frame.h"
#include "stick/receipts.h"

#define MIN_WIDTH 56
// A marker, the item's key and a gap stand before its title, and a margin after it.
#define LEAD_WIDTH 5
#define MARGIN_WIDTH 2
// One above the entries, one below them, and one below the built-in items.
#define GAP_ROWS 3

typedef struct {
  char16 key;
  const char16 *title;
} Item;

static const Item TOOLS[] = {
    {CHECK_STICK, u"Check this stick"},  {MACHINE_INFORMATION, u"Machine information"},
    {FIRMWARE_SETUP, u"Firmware setup"}, {RESTART, u"Restart"},
    {POWER_OFF, u"Power off"},
};

typedef struct {
  Menu *menu;
  Frame frame;
  Item *items;
  size_t item_count;
  // The entries that are on the screen.
  size_t first, visible;
  bool can_edit;
} View;

static const char16 *plain_title(const Entry *entry) {
  return entry->title ? entry->title : entry->id;
}

// Entries that share a title are told apart by their versions, or else by their ids.
char16 *menu_title(const Menu *menu, size_t index) {
  const Entry *entry = menu->entries[index];
  const char16 *title = plain_title(entry), *detail = NULL;
  for (size_t i = 0; i < menu->entry_count && detail != entry->id; i++) {
    const Entry *other = menu->entries[i];
    if (i == index || text_compare(plain_title(other), title) != 0) continue;
    bool version_tells = entry->version && (!other->version || text_compare(other->version, entry->version) != 0);
    detail = version_tells ? entry->version : entry->id;
  }
  if (entry->title && !glyphs_exist(title)) detail = entry->id;
  OWNED char16 *whole = format(detail ? "%s (%s)" : "%s", title, detail);
  return glyphs_for(whole);
}

static View view_open(Menu *menu, const Stick *stick) {
  View view = {menu, .items = allocate((menu->entry_count + COUNT_OF(TOOLS)) * sizeof(Item)),
               .can_edit = stick->config->editor};
  size_t width = MIN_WIDTH;
  for (size_t i = 0; i < menu->entry_count; i++) {
    view.items[view.item_count++] = (Item){i < 9 ? (char16)('1' + i) : ' ', menu_title(menu, i)};
    width = MAX(width, LEAD_WIDTH + text_length(view.items[i].title) + MARGIN_WIDTH);
  }
  for (size_t i = 0; i < COUNT_OF(TOOLS); i++)
    if (TOOLS[i].key != FIRMWARE_SETUP || firmware_setup_is_offered()) view.items[view.item_count++] = TOOLS[i];

  OWNED char16 *label = volume_label(stick->volume.root);
  OWNED char16 *fingerprint = stick_fingerprint(stick);
  OWNED char16 *note = format(stick->problem ? "no config" : "config %s", fingerprint);
  view.frame =
      frame_open(console_take(), width, view.item_count + GAP_ROWS, STRONG, *label ? label : u"Bootproof", note);
  view.visible = view.frame.body_rows - GAP_ROWS - (view.item_count - menu->entry_count);
  return view;
}

static void view_close(View *view) {
  for (size_t i = 0; i < view->menu->entry_count; i++) release((void *)view->items[i].title);
  release(view->items);
}

// The marker is for terminals that show no colours.
static void draw_item(const View *view, size_t row, size_t index, Style style) {
  bool is_selected = index == view->menu->selected;
  char16 lead[] = {is_selected ? '>' : ' ', ' ', view->items[index].key, 0};
  if (is_selected) style = SELECTED;
  Span spans[] = {
      {is_selected ? SELECTED : ACCENT, lead, LEAD_WIDTH},
      {style, view->items[index].title, view->frame.width - LEAD_WIDTH - MARGIN_WIDTH},
      {style, u"", MARGIN_WIDTH},
  };
  frame_spans(&view->frame, row, spans, COUNT_OF(spans));
}

static void draw_more(const View *view, size_t row, size_t count, const char *where) {
  OWNED char16 *text = format(count ? "     %u more %a" : "", count, where);
  frame_text(&view->frame, row, ACCENT, text);
}

static void draw(View *view, size_t seconds) {
  size_t count = view->menu->entry_count, selected = view->menu->selected, row = 0;
  size_t nearest = MIN(selected + 1, count);
  if (selected < view->first) view->first = selected;
  if (nearest > view->first + view->visible) view->first = nearest - view->visible;

  draw_more(view, row++, view->first, "above");
  for (size_t i = 0; i < view->visible; i++) draw_item(view, row++, view->first + i, STRONG);
  draw_more(view, row++, count - view->first - view->visible, "below");
  for (size_t i = count; i < view->item_count; i++) draw_item(view, row++, i, PLAIN);
  Span trouble[] = {{PLAIN, u"", LEAD_WIDTH}, {WARNING, receipts_trouble(), view->frame.width - LEAD_WIDTH}};
  if (receipts_trouble()) frame_spans(&view->frame, row, trouble, COUNT_OF(trouble));

  OWNED char16 *status =
      format(seconds == TIMEOUT_NEVER ? "" : "Starting in %u s. Any key stops the countdown.", seconds);
  frame_footer(&view->frame, status,
               selected >= count ? "Up/Down choose   Enter select"
               : view->can_edit  ? "Up/Down choose   Enter start   e edit options"
                                 : "Up/Down choose   Enter start");
}

static size_t moved(const View *view, Key key) {
  size_t selected = view->menu->selected, last_entry = MAX(view->menu->entry_count, 1) - 1;
  switch (key) {
  case KEY_UP: return (selected + view->item_count - 1) % view->item_count;
  case KEY_DOWN: return (selected + 1) % view->item_count;
  case KEY_PAGE_UP: return selected - MIN(selected, view->visible);
  case KEY_PAGE_DOWN: return MAX(selected, MIN(selected + view->visible, last_entry));
  case KEY_HOME: return 0;
  case KEY_END: return last_entry;
  default: return selected;
  }
}

// Selects the item that has this key. False if none has.
static bool select_by_key(View *view, Key key) {
  for (size_t i = 0; key != ' ' && i < view->item_count; i++) {
    if (view->items[i].key != key) continue;
    view->menu->selected = i;
    return true;
  }
  return false;
}

MenuAction menu_choose(Menu *menu, const Stick *stick, size_t seconds) {
  keys_discard();
  __attribute__((cleanup(view_close))) View view = view_open(menu, stick);
  while (seconds > 0) {
    draw(&view, seconds);
    bool is_counting = seconds != TIMEOUT_NEVER;
    Key key = is_counting ? key_wait_for(1000) : key_wait();
    seconds = key ? TIMEOUT_NEVER : seconds - 1;
    if (key < 0x80) key = fold_ascii((char16)key);

    if (key == EDIT_ENTRY && view.can_edit && menu->selected < menu->entry_count) return EDIT_ENTRY;
    menu->selected = moved(&view, key);
    if (key != KEY_ENTER && !select_by_key(&view, key)) continue;
    // A key that was hit only to stop the countdown must not turn the machine off.
    if (is_counting && (key == FIRMWARE_SETUP || key == RESTART || key == POWER_OFF)) continue;
    break;
  }
  return menu->selected < menu->entry_count ? START_ENTRY : view.items[menu->selected].key;
}
