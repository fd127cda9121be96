// `core/formats/boot-config/menu-screen.ts` draws the same screen for the window's preview.
#pragma once

#include "stick/stick.h"

// The value of each built-in item is its key.
typedef enum {
  START_ENTRY,
  EDIT_ENTRY = 'e',
  CHECK_STICK = 'c',
  MACHINE_INFORMATION = 'i',
  FIRMWARE_SETUP = 'f',
  RESTART = 'r',
  POWER_OFF = 'o',
} MenuAction;

typedef struct {
  // Those that suit this machine.
  const Entry **entries;
  size_t entry_count;
  // An index into `entries`. The built-in items follow them.
  size_t selected;
} Menu;

// Shows the menu until something is chosen, or until `seconds` have passed without a key.
MenuAction menu_choose(Menu *menu, const Stick *stick, size_t seconds);

// What the menu calls an entry. The caller releases it.
char16 *menu_title(const Menu *menu, size_t index);
