#pragma once

#include "base/types.h"

// The firmware build has these from `firmware/runtime.c`, and the host build from its C library.
void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *a, const void *b, size_t size);

// For small things: zeroed, and never NULL.
void *allocate(size_t size);

// For sizes that come from a disk: not zeroed, and NULL if there is no room.
void *try_allocate(u64 size);

// Takes NULL too.
void release(void *memory);

static inline void release_variable(void *variable) {
  void *memory;
  memcpy(&memory, variable, sizeof memory);
  release(memory);
}

// Releases a pointer, or the data of a `Bytes`, at the end of its scope.
#define OWNED __attribute__((cleanup(release_variable)))
