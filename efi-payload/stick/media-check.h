#pragma once

#include "stick/hashing.h"
#include "stick/stick.h"

#define MAX_NAMED_FAULTS 20

typedef struct MediaCheck {
  HashWatcher watcher;

  // Hears of progress. Giving false stops the check.
  bool (*report)(const struct MediaCheck *);

  // The file or partition at hand.
  const char16 *subject;
  // The check goes through the lists twice, and the first time only adds up the sizes.
  bool is_measuring;
  u64 total_bytes, done_bytes;
  size_t files, partitions;

  bool was_stopped;
  size_t fault_count;
  Problem faults[MAX_NAMED_FAULTS];
} MediaCheck;

// Hashes every file in the manifest, and every partition and volume in the lists that the manifest names.
// `check` is zero but for `report`. The caller releases the faults.
void media_check_run(MediaCheck *check, const Stick *stick);
