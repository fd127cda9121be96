// The loader's allocator on the host, where ASan watches it.
#include "base/memory.h"

#include <stdlib.h>

void *allocate(size_t size) {
  return calloc(1, size);
}

void release(void *memory) {
  free(memory);
}
