#pragma once

#include "firmware/files.h"
#include "formats/config.h"
#include "uefi/image.h"

// An entry's initrds, joined and on offer to the kernel. Zero while there are none.
typedef struct {
  LoadFile2 protocol;
  Bytes bytes;
  Handle handle;
} Initrd;

Problem initrd_offer(Initrd *initrd, File *root, const Entry *entry);
void initrd_withdraw(Initrd *initrd);

// A kernel before Linux 5.8 reads its initrds itself. This puts their names in front of `*options`.
Problem initrd_name_in_options(File *root, const Entry *entry, char16 **options);
