#pragma once

#include "firmware/files.h"

// A device may want its buffer aligned, and to a multiple of any sector size.
#define BLOCK_BUFFER_ALIGNMENT (64 * KiB)

typedef struct {
  Handle device;
  File *root;
} Volume;

// Opens the file system on a device. The caller closes `*root`.
Status volume_open(Handle device, File **root);

// Has the firmware start its drivers on every partition of a disk.
void connect_disk_of(Handle partition);

// The GPT partition with this GUID on the same disk as `sibling`, or NULL.
Handle partition_beside(Handle sibling, const Guid *guid);

// The same on any disk, with its file system started. A copy of a stick has the same GUIDs, so `sibling`'s disk leads.
Handle partition_anywhere(Handle sibling, const Guid *guid);

// The size of a disk or partition in bytes, or zero.
u64 device_size(Handle device);

// Whether a sector can be read from the device itself, past the file system's cache.
bool device_answers(Handle device);

// Has the firmware forget all it knows of a volume, or of all that is plugged into its controller, and opens it again.
// Every file that was open is then void. The root is NULL if the volume does not come back.
void volume_restart(Volume *volume, bool from_controller);
