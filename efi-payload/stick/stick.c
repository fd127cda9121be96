#include "stick/stick.h"

#include "base/memory.h"
#include "base/text.h"
#include "firmware/device-paths.h"

// One byte past the limit is enough for the parser to refuse a file.
#define READ_LIMIT (CONFIG_MAX_FILE_BYTES + 1)

static Problem read_settings(Stick *stick) {
  OWNED Bytes bytes = {0};
  Status status = file_load(stick->volume.root, SETTINGS_PATH, READ_LIMIT, &bytes);
  if (status == EFI_NOT_FOUND) return NULL;
  return FAILED(status) ? read_problem(SETTINGS_PATH, status) : config_add_settings(stick->config, bytes);
}

static bool read_entry(const FileInfo *info, void *context) {
  Stick *stick = context;
  if (info->Attribute & FILE_DIRECTORY || !config_is_entry_name(info->FileName)) return true;
  OWNED char16 *path = format("%s/%s", ENTRIES_FOLDER, info->FileName);
  OWNED Bytes bytes = {0};
  Status status = file_load(stick->volume.root, path, READ_LIMIT, &bytes);
  stick->problem = FAILED(status) ? read_problem(path, status) : config_add_entry(stick->config, info->FileName, bytes);
  return !stick->problem;
}

static void read_config(Stick *stick) {
  stick->problem = read_settings(stick);
  if (stick->problem) return;
  stick->has_settings = true;

  CLOSED File *folder = NULL;
  Status status = folder_open(stick->volume.root, ENTRIES_FOLDER, &folder);
  if (!FAILED(status)) status = folder_list(folder, read_entry, stick);
  if (FAILED(status)) stick->problem = read_problem(ENTRIES_FOLDER, status);
  else if (!stick->problem && stick->config->entry_count == 0)
    stick->problem = format("%s holds no .conf file.", ENTRIES_FOLDER);
}

// Always the device that we were loaded from. The first file system that the firmware lists may be someone else's.
Stick stick_open(Handle device) {
  Stick stick = {.volume.device = device, .config = config_new()};
  partition_guid_of(device, &stick.partition);
  Status status = volume_open(device, &stick.volume.root);
  if (FAILED(status)) stick.problem = read_problem(u"The volume that holds the loader", status);
  else read_config(&stick);

  if (stick.problem) {
    // Half a menu would look like the whole.
    bool receipts = stick.config->receipts;
    config_free(stick.config);
    stick.config = config_new();
    stick.config->receipts = receipts;
  }
  return stick;
}

char16 *stick_fingerprint(const Stick *stick) {
  Digest digest = config_digest(stick->config);
  const u8 *bytes = digest.bytes;
  return format("%4x-%4x", (size_t)(bytes[0] << 8 | bytes[1]), (size_t)(bytes[2] << 8 | bytes[3]));
}
