#pragma once

#include "uefi/types.h"

DEFINE_GUID(BLOCK_IO_PROTOCOL, 0x964e5b21, 0x6459, 0x11d2, 0x8e, 0x39, 0x00, 0xa0, 0xc9, 0x69, 0x72, 0x3b);
DEFINE_GUID(FILE_SYSTEM_PROTOCOL, 0x964e5b22, 0x6459, 0x11d2, 0x8e, 0x39, 0x00, 0xa0, 0xc9, 0x69, 0x72, 0x3b);
DEFINE_GUID(FILE_INFO_ID, 0x09576e92, 0x6d3f, 0x11d2, 0x8e, 0x39, 0x00, 0xa0, 0xc9, 0x69, 0x72, 0x3b);
DEFINE_GUID(FILE_SYSTEM_INFO_ID, 0x09576e93, 0x6d3f, 0x11d2, 0x8e, 0x39, 0x00, 0xa0, 0xc9, 0x69, 0x72, 0x3b);

typedef struct {
  u32 MediaId;
  u8 RemovableMedia, MediaPresent, LogicalPartition, ReadOnly, WriteCaching;
  u32 BlockSize, IoAlign;
  u64 LastBlock;
} BlockIoMedia;

typedef struct BlockIo {
  u64 Revision;
  BlockIoMedia *Media;
  void *Reset;
  Status (*ReadBlocks)(struct BlockIo *, u32 media_id, u64 lba, size_t size, void *buffer);
} BlockIo;

enum { FILE_MODE_READ = 1, FILE_MODE_WRITE = 2 };
enum { FILE_DIRECTORY = 0x10 };

typedef struct File {
  u64 Revision;
  Status (*Open)(struct File *, struct File **opened, const char16 *name, u64 mode, u64 attributes);
  Status (*Close)(struct File *);
  void *Delete;
  Status (*Read)(struct File *, size_t *size, void *buffer);
  Status (*Write)(struct File *, size_t *size, const void *buffer);
  void *GetPosition;
  Status (*SetPosition)(struct File *, u64 position);
  Status (*GetInfo)(struct File *, const Guid *type, size_t *size, void *buffer);
  void *SetInfo;
  Status (*Flush)(struct File *);
} File;

typedef struct FileSystem {
  u64 Revision;
  Status (*OpenVolume)(struct FileSystem *, File **root);
} FileSystem;

typedef struct {
  u64 Size, FileSize, PhysicalSize;
  Time CreateTime, LastAccessTime, ModificationTime;
  u64 Attribute;
  char16 FileName[];
} FileInfo;

typedef struct {
  u64 Size;
  u8 ReadOnly;
  u64 VolumeSize, FreeSpace;
  u32 BlockSize;
  char16 VolumeLabel[];
} FileSystemInfo;
