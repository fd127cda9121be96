// Paths start at a volume's root and use `/`. Case does not matter.
#pragma once

#include "uefi/storage.h"

// Some firmware fails on a larger read, and the handle stays broken afterwards.
#define READ_CHUNK_BYTES MiB

void file_close(File **file);

// Closes a `File *` at the end of its scope.
#define CLOSED __attribute__((cleanup(file_close)))

Status folder_open(File *root, const char16 *path, File **folder);

// A folder counts as not found.
Status file_open(File *root, const char16 *path, u64 mode, File **file, u64 *size);

// Reads exactly `size` bytes from the file's position.
Status file_read(File *file, void *into, size_t size);

// Reads a file, or its first `limit` bytes. The caller releases them, also after a failure.
Status file_load(File *root, const char16 *path, size_t limit, Bytes *bytes);

// Calls `visit` for each name in a folder, until it gives false.
Status folder_list(File *folder, bool (*visit)(const FileInfo *info, void *context), void *context);

// The label of a volume, which may be empty. The caller releases it.
char16 *volume_label(File *root);

Problem read_problem(const char16 *path, Status status);
