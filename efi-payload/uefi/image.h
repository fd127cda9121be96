#pragma once

#include "uefi/tables.h"

DEFINE_GUID(LOADED_IMAGE_PROTOCOL, 0x5b1b31a1, 0x9562, 0x11d2, 0x8e, 0x3f, 0x00, 0xa0, 0xc9, 0x69, 0x72, 0x3b);
DEFINE_GUID(LOAD_FILE2_PROTOCOL, 0x4006c0c1, 0xfcb3, 0x403e, 0x99, 0x6d, 0x4a, 0x6c, 0x87, 0x24, 0xe0, 0x6d);
DEFINE_GUID(DT_FIXUP_PROTOCOL, 0xe617d64c, 0xfe08, 0x46da, 0xf4, 0xdc, 0xbb, 0xd5, 0x87, 0x0c, 0x73, 0x00);

typedef Status ImageEntryPoint(Handle, SystemTable *);

typedef struct {
  u32 Revision;
  Handle ParentHandle;
  SystemTable *SystemTable;
  Handle DeviceHandle;
  DevicePath *FilePath;
  void *Reserved;
  u32 LoadOptionsSize;
  void *LoadOptions;
  u8 *ImageBase;
  u64 ImageSize;
} LoadedImage;

typedef struct LoadFile2 {
  Status (*LoadFile)(struct LoadFile2 *, const DevicePath *, bool boot_policy, size_t *size, void *buffer);
} LoadFile2;

// Linux asks for its initrd from the LoadFile2 on this path.
static const struct PACKED {
  DevicePath Header;
  Guid Vendor;
  DevicePath End;
} LINUX_INITRD_PATH = {
    {MEDIA_DEVICE_PATH, MEDIA_VENDOR, sizeof(DevicePath) + sizeof(Guid)},
    {0x5568e427, 0x68fc, 0x4f3d, {0xac, 0x74, 0xca, 0x55, 0x52, 0x31, 0xcc, 0x68}},
    DEVICE_PATH_END,
};

enum { DT_APPLY_FIXUPS = 1, DT_RESERVE_MEMORY = 2 };

typedef struct DtFixup {
  u64 Revision;
  Status (*Fixup)(struct DtFixup *, void *tree, size_t *size, u32 flags);
} DtFixup;
