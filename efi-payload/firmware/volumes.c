#include "firmware/volumes.h"

#include "base/memory.h"
#include "firmware/device-paths.h"
#include "firmware/services.h"

// A device behind a hub appears some time after its controller has started.
#define REAPPEAR_MS 5000
#define REAPPEAR_POLL_MS 100

Status volume_open(Handle device, File **root) {
  FileSystem *file_system = protocol_on(device, &FILE_SYSTEM_PROTOCOL);
  Status status = file_system ? file_system->OpenVolume(file_system, root) : EFI_UNSUPPORTED;
  if (FAILED(status)) *root = NULL;
  return status;
}

// With a `sibling`, only what is on its disk.
static void connect(const Guid *protocol, Handle sibling) {
  size_t count;
  OWNED Handle *devices = handles_with(protocol, &count);
  for (size_t i = 0; i < count; i++)
    if (!sibling || is_on_disk_of(devices[i], sibling)) boot_services->ConnectController(devices[i], NULL, NULL, true);
}

void connect_disk_of(Handle partition) {
  connect(&BLOCK_IO_PROTOCOL, partition);
}

static Handle find(const Guid *wanted, Handle sibling) {
  size_t count;
  OWNED Handle *devices = handles_with(&BLOCK_IO_PROTOCOL, &count);
  for (size_t i = 0; i < count; i++) {
    Guid guid;
    if (!partition_guid_of(devices[i], &guid) || memcmp(&guid, wanted, sizeof guid) != 0) continue;
    if (!sibling || is_on_disk_of(devices[i], sibling)) return devices[i];
  }
  return NULL;
}

static Handle with_file_system(Handle partition) {
  if (partition && !protocol_on(partition, &FILE_SYSTEM_PROTOCOL))
    boot_services->ConnectController(partition, NULL, NULL, true);
  return partition;
}

Handle partition_beside(Handle sibling, const Guid *guid) {
  // With fast boot, the firmware may know only the partition that it started us from.
  if (!find(guid, sibling)) connect_disk_of(sibling);
  return with_file_system(find(guid, sibling));
}

Handle partition_anywhere(Handle sibling, const Guid *guid) {
  Handle partition = partition_beside(sibling, guid);
  if (partition) return partition;
  // Some machines are slow or hang when every controller is connected, so that is the last resort.
  if (!find(guid, NULL)) connect(&BLOCK_IO_PROTOCOL, NULL);
  if (!find(guid, NULL)) connect(NULL, NULL);
  return with_file_system(find(guid, NULL));
}

u64 device_size(Handle device) {
  const BlockIo *blocks = protocol_on(device, &BLOCK_IO_PROTOCOL);
  return blocks ? (blocks->Media->LastBlock + 1) * blocks->Media->BlockSize : 0;
}

bool device_answers(Handle device) {
  BlockIo *blocks = protocol_on(device, &BLOCK_IO_PROTOCOL);
  if (!blocks) return true;
  size_t size = blocks->Media->BlockSize;
  OWNED u8 *memory = allocate(size + BLOCK_BUFFER_ALIGNMENT);
  void *buffer = __builtin_align_up(memory, BLOCK_BUFFER_ALIGNMENT);
  return !FAILED(blocks->ReadBlocks(blocks, blocks->Media->MediaId, 0, size, buffer));
}

void volume_restart(Volume *volume, bool from_controller) {
  OWNED DevicePath *path = device_path_copy(volume->device);
  Handle top = from_controller ? controller_at(path) : volume->device;
  if (!top) return;
  // The old root is left open, because closing it would call into a driver that has let go of it.
  if (!FAILED(boot_services->DisconnectController(top, NULL, NULL))) volume->root = NULL;
  boot_services->ConnectController(top, NULL, NULL, true);
  for (size_t waited = 0; !device_at(path) && waited < REAPPEAR_MS; waited += REAPPEAR_POLL_MS)
    boot_services->Stall(REAPPEAR_POLL_MS * 1000);

  File *root;
  if (from_controller) volume->device = with_file_system(device_at(path));
  if (!FAILED(volume_open(volume->device, &root))) volume->root = root;
}
