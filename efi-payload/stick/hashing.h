#pragma once

#include "firmware/files.h"
#include "formats/sha256.h"

// Hears of each chunk as it is hashed. Giving false ends the work with EFI_ABORTED.
typedef struct HashWatcher {
  bool (*advance)(struct HashWatcher *, size_t bytes);
} HashWatcher;

// The watcher may be NULL.
Status hash_file(File *root, const char16 *path, HashWatcher *watcher, Digest *digest);

// Hashes the first `size` bytes of a partition, through Block I/O.
Status hash_partition(Handle partition, u64 size, HashWatcher *watcher, Digest *digest);
