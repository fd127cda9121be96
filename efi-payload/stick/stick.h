#pragma once

#include "firmware/volumes.h"
#include "formats/config.h"

// The volume that the loader came from, and the config on it.
typedef struct {
  // Its root is NULL if it cannot be opened.
  Volume volume;
  // Zero unless the volume is a GPT partition.
  Guid partition;

  Config *config;
  // Why the config cannot be used. It then has no entries.
  Problem problem;
  // False if there is a settings file that could not be read.
  bool has_settings;
} Stick;

Stick stick_open(Handle device);

// The start of the config's digest, such as "3f2a-91c4". The caller releases it.
char16 *stick_fingerprint(const Stick *stick);
