#pragma once

#include "uefi/device-path.h"

// False unless the device is a GPT partition.
bool partition_guid_of(Handle device, Guid *guid);

// Whether `device` is the disk that holds `partition`, or any partition of that disk.
bool is_on_disk_of(Handle device, Handle partition);

// The path of a file on a device. The caller releases it.
DevicePath *device_path_of_file(Handle device, const char16 *path);

// The file that a path names, or NULL. The caller releases it.
char16 *file_in_device_path(const DevicePath *path);
