#pragma once

#include "uefi/tables.h"

// From the Platform Initialization specification: what the firmware's LoadImage asks about each image.

DEFINE_GUID(SECURITY_PROTOCOL, 0xa46423e3, 0x4617, 0x49f1, 0xb9, 0xff, 0xd1, 0xbf, 0xa9, 0x11, 0x58, 0x39);
DEFINE_GUID(SECURITY2_PROTOCOL, 0x94ab2f58, 0x1438, 0x4ef1, 0x91, 0x52, 0x18, 0x94, 0x1a, 0x3a, 0x0e, 0x68);

typedef struct Security {
  Status (*FileAuthenticationState)(const struct Security *, u32 status, const DevicePath *);
} Security;

typedef struct Security2 {
  Status (*FileAuthentication)(const struct Security2 *, const DevicePath *, void *file, size_t size, bool boot_policy);
} Security2;

// From shim.

DEFINE_GUID(SHIM_LOCK_PROTOCOL, 0x605dab50, 0xe046, 0x4300, 0xab, 0xb6, 0x3d, 0xd8, 0x10, 0xdd, 0x8b, 0x23);
DEFINE_GUID(SHIM_IMAGE_LOADER_PROTOCOL, 0x1f492041, 0xfadb, 0x4e59, 0x9e, 0x57, 0x7c, 0xaf, 0xe7, 0x3a, 0x55, 0xab);

// shim declares this one protocol without UEFI's calling convention, which differs on x64 alone.
#ifdef __x86_64__
#define SHIM_ABI __attribute__((sysv_abi))
#else
#define SHIM_ABI
#endif

typedef struct {
  Status(SHIM_ABI *Verify)(void *file, u32 size);
} ShimLock;

typedef struct {
  ImageLoad *LoadImage;
} ShimImageLoader;
