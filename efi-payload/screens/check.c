#include "screens/check.h"

#include "base/memory.h"
#include "base/text.h"
#include "firmware/keyboard.h"
#include "firmware/services.h"
#include "screens/page.h"
#include "stick/media-check.h"
#include "stick/receipts.h"

// On a slow console, drawing each of many small files would take longer than reading them.
#define REDRAW_MS 200

enum { BAR_ROW = 1, SUBJECT_ROW = 3, BODY_ROWS = 5 };

static Frame frame;
static Event redraw;

// The share of `scale` that is done, without the 64-bit division that ia32 lacks.
static size_t share_of(const MediaCheck *check, size_t scale) {
  u64 total = check->total_bytes, done = MIN(check->done_bytes, total);
  while (total >= MiB) total >>= 1, done >>= 1;
  return total ? (size_t)done * scale / (size_t)total : 0;
}

static void draw_progress(const MediaCheck *check) {
  OWNED char16 *bar = allocate((frame.width + 1) * sizeof(char16));
  for (size_t i = 0, filled = share_of(check, frame.width); i < frame.width; i++) bar[i] = i < filled ? u'█' : u'░';
  OWNED char16 *status = format(check->is_measuring ? "Counting the files..." : "%u%%   %z of %z", share_of(check, 100),
                                check->done_bytes, check->total_bytes);
  frame_text(&frame, BAR_ROW, ACCENT, bar);
  frame_text(&frame, SUBJECT_ROW, PLAIN, check->subject);
  frame_footer(&frame, status, "Esc stop");
}

static bool report(const MediaCheck *check) {
  if (redraw && boot_services->CheckEvent(redraw) != EFI_SUCCESS) return true;
  if (redraw) boot_services->CloseEvent(redraw);
  draw_progress(check);
  redraw = timer_start(REDRAW_MS);
  return key_poll() != KEY_ESCAPE;
}

static void show_faults(const MediaCheck *check) {
  Page page = page_start();
  for (size_t i = 0; i < MIN(check->fault_count, MAX_NAMED_FAULTS); i++) {
    page_say(&page, STRONG, "%s", check->faults[i]);
    release(check->faults[i]);
  }
  if (check->fault_count > MAX_NAMED_FAULTS)
    page_say(&page, STRONG, "And %u more.", check->fault_count - MAX_NAMED_FAULTS);
  page_gap(&page);
  page_say(&page, PLAIN,
           "If nobody changed these on purpose, try another port, then write the stick again or replace it.");
  page_show(&page, BAD, u"This stick failed its check", BACK_TO_MENU);
}

static void show_pass(const MediaCheck *check) {
  Page page = page_start();
  page_say(&page, STRONG, "Everything reads back on this machine exactly as it was written.");
  page_gap(&page);
  page_fact(&page, "Files", "%u", check->files);
  if (check->partitions) page_fact(&page, "ISO partitions", "%u", check->partitions);
  page_fact(&page, "Read", "%z", check->done_bytes);
  page_show(&page, GOOD, u"This stick passed its check", BACK_TO_MENU);
}

void show_check(const Stick *stick) {
  frame = frame_open(console_take(), TEXT_WIDTH, BODY_ROWS, STRONG, u"Checking this stick", LOADER_NAME);
  MediaCheck check = {.report = report};
  media_check_run(&check, stick);
  if (redraw) boot_services->CloseEvent(redraw);
  redraw = NULL;

  // A check that was stopped can still fail, but never pass.
  if (check.fault_count > 0) {
    OWNED char16 *error =
        format("The stick failed the loader's check, and has not passed it since: %s", check.faults[0]);
    receipts_note_check(error);
    show_faults(&check);
  } else if (!check.was_stopped) {
    receipts_note_check(NULL);
    show_pass(&check);
  }
}
