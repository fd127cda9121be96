#include "firmware/files.h"

#include "base/memory.h"
#include "base/text.h"
#include "firmware/services.h"

// Some firmware skips a directory entry after BUFFER_TOO_SMALL, so the first buffer holds the longest FAT name.
#define FIRST_INFO_BYTES (sizeof(FileInfo) + 256 * sizeof(char16))
#define MAX_INFO_BYTES (64 * KiB)

// FAT's own limit. It ends the listing of a folder that loops.
#define MAX_FOLDER_NAMES 65536

void file_close(File **file) {
  if (*file) (*file)->Close(*file);
  *file = NULL;
}

// GetInfo, or without a type the next directory entry, which is NULL at the end. The caller releases `*info`.
static Status read_info(File *file, const Guid *type, void *info) {
  Status status = EFI_BUFFER_TOO_SMALL;
  void *buffer = NULL;
  // The size that the firmware asks for may be wrong, so the buffer grows by its own rule.
  for (size_t room = FIRST_INFO_BYTES; status == EFI_BUFFER_TOO_SMALL && room <= MAX_INFO_BYTES; room *= 4) {
    size_t size = room;
    buffer = allocate(room + sizeof(char16));
    status = type ? file->GetInfo(file, type, &size, buffer) : file->Read(file, &size, buffer);
    if (!FAILED(status) && (type || size > 0)) break;
    release(buffer);
    buffer = NULL;
  }
  memcpy(info, &buffer, sizeof buffer);
  return status;
}

Status folder_list(File *folder, bool (*visit)(const FileInfo *info, void *context), void *context) {
  folder->SetPosition(folder, 0);
  for (size_t count = 0; count <= MAX_FOLDER_NAMES; count++) {
    OWNED FileInfo *info = NULL;
    Status status = read_info(folder, NULL, &info);
    if (!info || !visit(info, context)) return status;
  }
  return EFI_VOLUME_CORRUPTED;
}

static bool respell(const FileInfo *info, void *name) {
  if (text_compare_folded(info->FileName, name) != 0) return true;
  memcpy(name, info->FileName, text_length(name) * sizeof(char16));
  return false;
}

static Status open_exactly(File *folder, const char16 *path, u64 mode, File **file) {
  Status status = folder->Open(folder, file, path, mode, 0);
  if (FAILED(status)) *file = NULL;
  return status;
}

// Some firmware compares names with their case. This gives each name in the path the case that it has on the volume.
static Status respell_path(File *root, char16 *path) {
  CLOSED File *folder = NULL;
  for (char16 *name = path + 1, *end;; name = end + 1) {
    for (end = name; *end && *end != '\\';) end++;
    bool is_last = !*end;
    *end = 0;
    Status status = folder_list(folder ? folder : root, respell, name);
    file_close(&folder);
    if (FAILED(status) || is_last) return status;
    status = open_exactly(root, path, FILE_MODE_READ, &folder);
    if (FAILED(status)) return status;
    *end = '\\';
    OWNED FileInfo *info = NULL;
    read_info(folder, &FILE_INFO_ID, &info);
    if (!info || !(info->Attribute & FILE_DIRECTORY)) return EFI_NOT_FOUND;
  }
}

static Status open_kind(File *root, const char16 *path, u64 mode, u64 kind, File **file, u64 *size) {
  OWNED char16 *native = text_copy(path);
  text_replace(native, '/', '\\');
  Status status = open_exactly(root, native, mode, file);
  if (status == EFI_NOT_FOUND && !FAILED(respell_path(root, native))) status = open_exactly(root, native, mode, file);
  if (FAILED(status)) return status;

  OWNED FileInfo *info = NULL;
  status = read_info(*file, &FILE_INFO_ID, &info);
  if (info && (info->Attribute & FILE_DIRECTORY) == kind) {
    *size = info->FileSize;
    return EFI_SUCCESS;
  }
  file_close(file);
  return info ? EFI_NOT_FOUND : status;
}

Status folder_open(File *root, const char16 *path, File **folder) {
  u64 size;
  return open_kind(root, path, FILE_MODE_READ, FILE_DIRECTORY, folder, &size);
}

Status file_open(File *root, const char16 *path, u64 mode, File **file, u64 *size) {
  return open_kind(root, path, mode, 0, file, size);
}

Status file_read(File *file, void *into, size_t size) {
  for (size_t done = 0, chunk; done < size; done += chunk) {
    chunk = MIN(size - done, READ_CHUNK_BYTES);
    Status status = file->Read(file, &chunk, (u8 *)into + done);
    if (FAILED(status)) return status;
    if (chunk == 0) return EFI_END_OF_FILE;
  }
  return EFI_SUCCESS;
}

Status file_load(File *root, const char16 *path, size_t limit, Bytes *bytes) {
  CLOSED File *file = NULL;
  u64 size;
  Status status = file_open(root, path, FILE_MODE_READ, &file, &size);
  if (FAILED(status)) return status;
  bytes->size = MIN(size, limit);
  bytes->data = try_allocate(bytes->size);
  return bytes->data ? file_read(file, bytes->data, bytes->size) : EFI_OUT_OF_RESOURCES;
}

char16 *volume_label(File *root) {
  OWNED FileSystemInfo *info = NULL;
  if (root) read_info(root, &FILE_SYSTEM_INFO_ID, &info);
  return text_copy(info ? info->VolumeLabel : u"");
}

Problem read_problem(const char16 *path, Status status) {
  if (status == EFI_NOT_FOUND) return format("%s is missing.", path);
  return format("%s cannot be read: %s.", path, status_text(status));
}
