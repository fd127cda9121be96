#include "screens/notices.h"

#include "base/memory.h"
#include "base/text.h"
#include "boot/drivers.h"
#include "firmware/device-paths.h"
#include "screens/facts.h"
#include "stick/receipts.h"

void show_problem(const char16 *title, const char16 *problem, const char *advice) {
  Page page = page_start();
  page_say(&page, STRONG, "%s", problem);
  page_gap(&page);
  page_say(&page, PLAIN, "%a", advice);
  page_show(&page, BAD, title, BACK_TO_MENU);
}

void show_config_problem(const Stick *stick, const char16 *problem) {
  OWNED char16 *label = volume_label(stick->volume.root);
  Guid partition;
  Page page = page_start();
  page_say(&page, STRONG, "%s", problem);
  page_gap(&page);
  page_fact(&page, "Looked for", "%s and %s/*.conf", SETTINGS_PATH, ENTRIES_FOLDER);
  page_fact(&page, "On", *label ? "%s, the volume that holds this loader" : "the volume that holds this loader", label);
  if (partition_guid_of(stick->volume.device, &partition)) page_fact(&page, "Partition", "%g", &partition);
  page_gap(&page);
  page_say(&page, PLAIN, "Verify the stick in Bootproof to see what is wrong, or write it again.");
  page_show(&page, BAD, u"There is nothing to start", BACK_TO_MENU);
}

void show_machine_information(const Stick *stick) {
  const char16 *driver_problem = drivers_start(&stick->volume), *trouble = receipts_trouble();
  Page page = page_start();
  facts_of_machine(&page);
  if (trouble) page_fact(&page, "Receipts", "%s", trouble);
  else page_fact(&page, "Receipts", stick->has_settings && stick->config->receipts ? "on" : "off");
  page_gap(&page);
  facts_of_volumes(&page, stick->volume.device);
  if (driver_problem) page_fact(&page, "Drivers", "%s", driver_problem);
  page_gap(&page);
  facts_of_display(&page);
  page_show(&page, STRONG, u"Machine information", BACK_TO_MENU);
}

void show_starting(const char16 *title) {
  OWNED char16 *text = format("Starting %s...", title);
  console_announce(text);
}
