#include "stick/hashing.h"

#include "base/memory.h"
#include "firmware/services.h"
#include "firmware/volumes.h"

typedef Status ReadChunk(void *source, u8 *into, size_t size);

static Status hash_chunks(ReadChunk *read, void *source, u64 size, HashWatcher *watcher, Digest *digest) {
  static u8 *memory;
  if (!memory && !(memory = try_allocate(READ_CHUNK_BYTES + BLOCK_BUFFER_ALIGNMENT))) return EFI_OUT_OF_RESOURCES;
  u8 *buffer = __builtin_align_up(memory, BLOCK_BUFFER_ALIGNMENT);

  Sha256 hash;
  sha256_start(&hash);
  for (size_t chunk; size > 0; size -= chunk) {
    chunk = MIN(size, READ_CHUNK_BYTES);
    Status status = read(source, buffer, chunk);
    if (FAILED(status)) return status;
    sha256_add(&hash, buffer, chunk);
    if (watcher && !watcher->advance(watcher, chunk)) return EFI_ABORTED;
  }
  *digest = sha256_finish(&hash);
  return EFI_SUCCESS;
}

static Status read_from_file(void *file, u8 *into, size_t size) {
  return file_read(file, into, size);
}

Status hash_file(File *root, const char16 *path, HashWatcher *watcher, Digest *digest) {
  CLOSED File *file = NULL;
  u64 size;
  Status status = file_open(root, path, FILE_MODE_READ, &file, &size);
  return FAILED(status) ? status : hash_chunks(read_from_file, file, size, watcher, digest);
}

typedef struct {
  BlockIo *device;
  u64 lba;
} BlockCursor;

static Status read_from_blocks(void *source, u8 *into, size_t size) {
  BlockCursor *cursor = source;
  const BlockIoMedia *media = cursor->device->Media;
  size_t blocks = (size + media->BlockSize - 1) / media->BlockSize;
  if (cursor->lba + blocks > media->LastBlock + 1) return EFI_END_OF_FILE;
  cursor->lba += blocks;
  return cursor->device->ReadBlocks(cursor->device, media->MediaId, cursor->lba - blocks, blocks * media->BlockSize,
                                    into);
}

Status hash_partition(Handle partition, u64 size, HashWatcher *watcher, Digest *digest) {
  BlockCursor cursor = {protocol_on(partition, &BLOCK_IO_PROTOCOL), 0};
  if (!cursor.device) return EFI_NOT_FOUND;
  u32 block_size = cursor.device->Media->BlockSize;
  if (block_size == 0 || READ_CHUNK_BYTES % block_size != 0) return EFI_UNSUPPORTED;
  return hash_chunks(read_from_blocks, &cursor, size, watcher, digest);
}
