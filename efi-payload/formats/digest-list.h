// The manifest and its kin: lines of a SHA-256, two spaces and a name, as `sha256sum` prints them.
#pragma once

#include "formats/sha256.h"

#define MANIFEST_PATH u"/bootproof/SHA256SUMS"

// Takes one line off the front of `rest` and gives its name, which the caller releases. NULL if the line is damaged.
char16 *digest_list_next(Bytes *rest, Digest *digest);

// Reads a GUID in its usual form. Gives what follows it, or NULL.
const char16 *parse_guid(const char16 *text, Guid *guid);

// A name in the list of partitions: a GUID, a space, and the number of leading bytes that the digest covers.
bool parse_partition_name(const char16 *name, Guid *guid, u64 *size);
