#pragma once

#include "uefi/types.h"

DEFINE_GUID(DEVICE_PATH_PROTOCOL, 0x09576e91, 0x6d3f, 0x11d2, 0x8e, 0x39, 0x00, 0xa0, 0xc9, 0x69, 0x72, 0x3b);

enum { MESSAGING_DEVICE_PATH = 3, MEDIA_DEVICE_PATH = 4, END_DEVICE_PATH = 0x7f };
enum { MEDIA_HARD_DRIVE = 1, MEDIA_VENDOR = 3, MEDIA_FILE_PATH = 4, END_ENTIRE_PATH = 0xff };
enum { SIGNATURE_TYPE_GUID = 2 };

typedef struct PACKED {
  u8 Type, SubType;
  u16 Length;
} DevicePath;

#define DEVICE_PATH_END                                                                                                \
  { END_DEVICE_PATH, END_ENTIRE_PATH, sizeof(DevicePath) }

typedef struct PACKED {
  DevicePath Header;
  u32 PartitionNumber;
  u64 PartitionStart, PartitionSize;
  u8 Signature[16], MBRType, SignatureType;
} HardDrivePath;
