// What a C library would supply. The compiler calls the first four by itself, too.
#include "base/memory.h"
#include "firmware/services.h"

// If every variable starts as zero, `.data` has no place in the file, and shim refuses it as being inside the headers.
__attribute__((used)) u8 data_is_not_empty = 1;

// The firmware's CopyMem is tuned for the processor, and allows overlap.
void *memmove(void *to, const void *from, size_t size) {
  if (size) boot_services->CopyMem(to, from, size);
  return to;
}

void *memcpy(void *to, const void *from, size_t size) {
  return memmove(to, from, size);
}

void *memset(void *to, int byte, size_t size) {
  if (size) boot_services->SetMem(to, size, (u8)byte);
  return to;
}

int memcmp(const void *a, const void *b, size_t size) {
  for (const u8 *left = a, *right = b; size--; left++, right++)
    if (*left != *right) return *left - *right;
  return 0;
}

void *try_allocate(u64 size) {
  void *memory = NULL;
  if (size > SIZE_MAX / 2) return NULL;
  return FAILED(boot_services->AllocatePool(EfiLoaderData, MAX(size, 1), &memory)) ? NULL : memory;
}

void *allocate(size_t size) {
  void *memory = try_allocate(size);
  if (memory) return memset(memory, 0, size);
  system_table->ConOut->OutputString(system_table->ConOut, u"\r\nOut of memory.\r\n");
  boot_services->Stall(5000000);
  for (;;) boot_services->Exit(own_handle, EFI_OUT_OF_RESOURCES, 0, NULL);
}

void release(void *memory) {
  if (memory) boot_services->FreePool(memory);
}
