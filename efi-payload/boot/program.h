#pragma once

#include "firmware/volumes.h"
#include "formats/pe.h"

// An EFI program or driver in memory, verified and ready to start.
typedef struct {
  Handle handle;
  PeImage image;
  // Where to enter it, if the firmware's StartImage cannot be used.
  u32 direct_entry_point;
} Program;

Problem program_load(const Volume *volume, const char16 *path, bool is_driver, Program *program);

// Returns only if the program does. `options` may be NULL.
Status program_start(Program *program, const char16 *options);

// Does nothing once the program has been started.
void program_unload(Program *program);

// Reads only the headers. False if the file is missing or no PE image.
bool program_peek(File *root, const char16 *path, PeImage *image);

// Whether this is a 64-bit kernel that this machine's 32-bit firmware can enter.
bool program_has_compat_entry(const PeImage *image);
