// The extended input protocol is missing, fake or freezes on some machines, and mixing the two protocols loses keys on
// others. No key of ours needs a modifier, so the simple protocol is the only one that we touch.
#include "firmware/keyboard.h"

#include "firmware/services.h"

// A keyboard that never signals its event is still read this often.
#define POLL_MS 100

// A stuck key must not keep us here.
#define MAX_DISCARDED_KEYS 64

Key key_poll(void) {
  static bool after_return;
  TextInput *input = system_table->ConIn;
  InputKey key = {0};
  if (!input || FAILED(input->ReadKeyStroke(input, &key))) return KEY_NONE;

  // For Enter, a serial terminal sends CR, LF or both.
  bool is_echo = key.UnicodeChar == '\n' && after_return;
  after_return = key.UnicodeChar == '\r';
  if (is_echo) return KEY_NONE;
  switch (key.UnicodeChar) {
  case 0: return SCAN_KEY((Key)key.ScanCode);
  case '\n': return KEY_ENTER;
  case 0x1b: return KEY_ESCAPE;
  case 0x7f: return KEY_BACKSPACE;
  default: return key.UnicodeChar;
  }
}

static void wait_for_key_event(void) {
  Event events[] = {timer_start(POLL_MS), system_table->ConIn ? system_table->ConIn->WaitForKey : NULL};
  size_t index;
  if (FAILED(boot_services->WaitForEvent(events[1] ? 2 : 1, events, &index))) boot_services->Stall(POLL_MS * 1000);
  boot_services->CloseEvent(events[0]);
}

Key key_wait_for(u32 milliseconds) {
  Event deadline = timer_start(milliseconds);
  Key key;
  while (!(key = key_poll()) && boot_services->CheckEvent(deadline) != EFI_SUCCESS) wait_for_key_event();
  boot_services->CloseEvent(deadline);
  return key;
}

Key key_wait(void) {
  Key key;
  while (!(key = key_poll())) wait_for_key_event();
  return key;
}

void keys_discard(void) {
  for (size_t count = 0; count < MAX_DISCARDED_KEYS && key_poll(); count++) continue;
}
