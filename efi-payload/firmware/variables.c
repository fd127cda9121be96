#include "firmware/variables.h"

#include "base/memory.h"
#include "base/text.h"
#include "firmware/services.h"

DEFINE_GUID(LOADER_INTERFACE, 0x4a67b082, 0x0a4c, 0x41cf, 0xb6, 0xc7, 0x44, 0x0b, 0x29, 0xbb, 0x8c, 0x4f);

#define VOLATILE (VARIABLE_BOOTSERVICE_ACCESS | VARIABLE_RUNTIME_ACCESS)
#define MAX_TEXT_BYTES KiB

static u64 global_number(const char16 *name) {
  u64 value = 0;
  size_t size = sizeof value;
  return FAILED(system_table->RuntimeServices->GetVariable(name, &GLOBAL_VARIABLE, NULL, &size, &value)) ? 0 : value;
}

bool secure_boot_is_on(void) {
  return global_number(u"SecureBoot") == 1 && global_number(u"SetupMode") == 0;
}

bool firmware_setup_is_offered(void) {
  return global_number(u"OsIndicationsSupported") & OS_INDICATIONS_BOOT_TO_FW_UI;
}

void firmware_setup_enter(void) {
  RuntimeServices *runtime = system_table->RuntimeServices;
  u64 indications = global_number(u"OsIndications") | OS_INDICATIONS_BOOT_TO_FW_UI;
  Status status = runtime->SetVariable(u"OsIndications", &GLOBAL_VARIABLE, VOLATILE | VARIABLE_NON_VOLATILE,
                                       sizeof indications, &indications);
  if (!FAILED(status)) runtime->ResetSystem(EfiResetCold, EFI_SUCCESS, 0, NULL);
}

void loader_variable_set(const char16 *name, const void *data, size_t size) {
  system_table->RuntimeServices->SetVariable(name, &LOADER_INTERFACE, VOLATILE, size, data);
}

void loader_variable_set_text(const char16 *name, char16 *text) {
  if (text) loader_variable_set(name, text, (text_length(text) + 1) * sizeof(char16));
  release(text);
}

char16 *loader_variable_text(const char16 *name) {
  size_t size = MAX_TEXT_BYTES;
  OWNED char16 *text = allocate(size + sizeof(char16));
  Status status = system_table->RuntimeServices->GetVariable(name, &LOADER_INTERFACE, NULL, &size, text);
  return FAILED(status) ? NULL : text_copy(text);
}
