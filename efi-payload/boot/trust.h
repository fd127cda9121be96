#pragma once

#include "uefi/tables.h"

// LoadImage, for whatever the firmware or a shim above us trusts. A refusal is EFI_SECURITY_VIOLATION, and never
// leaves a handle that could be started.
Status load_if_trusted(const DevicePath *path, Bytes file, Handle *image);

// Whether LoadImage and StartImage are shim's, as they are from shim 16.
bool shim_loads_images(void);
