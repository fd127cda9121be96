// A payload that does nothing before it says that it has started, so that a benchmark times the loader alone.
#include "uefi/tables.h"

Status efi_main(Handle image, SystemTable *table) {
  (void)image;
  table->ConOut->OutputString(table->ConOut, u"The payload has started.\r\n");
  for (;;) table->BootServices->Stall(1000000);
}
