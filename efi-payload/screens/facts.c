#include "screens/facts.h"

#include "base/memory.h"
#include "base/text.h"
#include "firmware/device-paths.h"
#include "firmware/machine.h"
#include "firmware/services.h"
#include "firmware/variables.h"
#include "firmware/volumes.h"

#define MAX_MODES 64

void facts_of_machine(Page *page) {
  Machine machine = machine_identify();
  const Smbios *smbios = &machine.smbios;
  OWNED char16 *revision = firmware_revision(&machine);
  OWNED char16 *version = uefi_version();
  OWNED char16 *time = clock_time();
  text_replace(time, 'T', ' ');
  page_fact(page, "Machine", *smbios->maker || *smbios->model ? "%s %s" : "unknown", smbios->maker, smbios->model);
  page_fact(page, "Kind", "%a, %a", machine.is_virtual ? "virtual" : "physical", NATIVE_ARCH);
  page_fact(page, "Firmware", "%s %s, UEFI %s", firmware_vendor(), revision, version);
  page_fact(page, "Secure Boot", secure_boot_is_on() ? "on" : "off");
  page_fact(page, "Clock", *time ? "%s" : "not set", time);
}

static void add_mode(char16 **list, size_t across, size_t down, bool is_current) {
  OWNED char16 *before = *list;
  *list = format(is_current ? "%s%a[%ux%u]" : "%s%a%ux%u", before, *before ? " " : "", across, down);
}

void facts_of_display(Page *page) {
  TextOutput *out = system_table->ConOut;
  OWNED char16 *text_modes = text_copy(u"");
  for (int32_t mode = 0; out->Mode && mode < MIN(out->Mode->MaxMode, MAX_MODES); mode++) {
    size_t columns, rows;
    if (!FAILED(out->QueryMode(out, (size_t)mode, &columns, &rows)))
      add_mode(&text_modes, columns, rows, mode == out->Mode->Mode);
  }
  page_fact(page, "Text modes", *text_modes ? "%s" : "none", text_modes);

  GraphicsOutput *graphics = any_protocol(&GRAPHICS_OUTPUT_PROTOCOL);
  OWNED char16 *modes = text_copy(u"");
  for (u32 mode = 0; graphics && graphics->Mode && mode < MIN(graphics->Mode->MaxMode, MAX_MODES); mode++) {
    size_t size;
    GraphicsModeInformation *info = NULL;
    if (FAILED(graphics->QueryMode(graphics, mode, &size, &info)) || !info) continue;
    add_mode(&modes, info->HorizontalResolution, info->VerticalResolution, mode == graphics->Mode->Mode);
    if (info != graphics->Mode->Info) release(info);
  }
  page_fact(page, "Graphics modes", *modes ? "%s" : "none", modes);
}

void facts_of_volumes(Page *page, Handle own_device) {
  size_t count;
  OWNED Handle *devices = handles_with(&FILE_SYSTEM_PROTOCOL, &count);
  for (size_t i = 0; i < count; i++) {
    CLOSED File *root = NULL;
    volume_open(devices[i], &root);
    OWNED char16 *label = volume_label(root);
    page_fact(page, i == 0 ? "Volumes" : "", "%s, %z%a", *label ? label : u"no label", device_size(devices[i]),
              devices[i] == own_device ? ", started from here" : "");
    Guid guid;
    if (partition_guid_of(devices[i], &guid)) page_fact(page, "", "  %g", &guid);
  }
}
