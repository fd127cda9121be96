#include "firmware/services.h"

#include "base/memory.h"
#include "base/text.h"

SystemTable *system_table;
BootServices *boot_services;
Handle own_handle;

const LoadedImage *services_start(Handle image, SystemTable *table) {
  own_handle = image;
  system_table = table;
  boot_services = table->BootServices;
  // Otherwise the firmware resets the machine after five minutes in the menu.
  boot_services->SetWatchdogTimer(0, 0x10000, 0, NULL);
  return protocol_on(image, &LOADED_IMAGE_PROTOCOL);
}

void *protocol_on(Handle handle, const Guid *protocol) {
  void *interface = NULL;
  if (!handle) return NULL;
  Status status =
      boot_services->OpenProtocol(handle, protocol, &interface, own_handle, NULL, OPEN_PROTOCOL_GET_PROTOCOL);
  return FAILED(status) ? NULL : interface;
}

void *any_protocol(const Guid *protocol) {
  void *interface = NULL;
  return FAILED(boot_services->LocateProtocol(protocol, NULL, &interface)) ? NULL : interface;
}

void *configuration_table(const Guid *vendor) {
  for (size_t i = 0; i < system_table->NumberOfTableEntries; i++) {
    const ConfigurationTable *table = &system_table->ConfigurationTable[i];
    if (memcmp(&table->VendorGuid, vendor, sizeof *vendor) == 0) return table->VendorTable;
  }
  return NULL;
}

Handle *handles_with(const Guid *protocol, size_t *count) {
  Handle *handles = NULL;
  if (!FAILED(boot_services->LocateHandleBuffer(protocol ? ByProtocol : AllHandles, protocol, NULL, count, &handles)))
    return handles;
  *count = 0;
  return NULL;
}

Event timer_start(u32 milliseconds) {
  Event timer = NULL;
  boot_services->CreateEvent(EVT_TIMER, 0, NULL, NULL, &timer);
  boot_services->SetTimer(timer, TimerRelative, (u64)milliseconds * 10000);
  return timer;
}

static const char *known_status(Status status) {
  switch (status) {
  case EFI_LOAD_ERROR: return "it is damaged, or failed as it loaded";
  case EFI_INVALID_PARAMETER: return "something that it was given is not valid";
  case EFI_UNSUPPORTED: return "this machine does not support it";
  case EFI_DEVICE_ERROR: return "the device reported an error";
  case EFI_WRITE_PROTECTED: return "the stick is write-protected";
  case EFI_OUT_OF_RESOURCES: return "there is not enough memory";
  case EFI_VOLUME_CORRUPTED: return "the file system is damaged";
  case EFI_VOLUME_FULL: return "the volume is full";
  case EFI_NO_MEDIA:
  case EFI_MEDIA_CHANGED: return "the stick was taken out";
  case EFI_NOT_FOUND: return "something that it needs was not found";
  case EFI_ACCESS_DENIED: return "access was denied";
  case EFI_TIMEOUT: return "the device did not answer";
  case EFI_ABORTED: return "it was stopped";
  case EFI_SECURITY_VIOLATION: return "Secure Boot refused it";
  case EFI_END_OF_FILE: return "it ends too soon";
  default: return NULL;
  }
}

const char16 *status_text(Status status) {
  static char16 *text;
  release(text);
  const char *known = known_status(status);
  return text = known ? format("%a", known) : format("UEFI error 0x%x", status & ~EFI_ERROR_BIT);
}
