#pragma once

#include "firmware/files.h"

// A device tree that stands in for the firmware's own. Zero while there is none.
typedef struct {
  u64 address;
  size_t pages;
  void *firmware_tree;
  bool is_installed;
} DeviceTree;

Problem device_tree_install(DeviceTree *tree, File *root, const char16 *path);
void device_tree_withdraw(DeviceTree *tree);
