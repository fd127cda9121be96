// Stands where the loader would, makes the firmware misbehave as real ones do, and then starts the loader.
// The file /quirks.txt says in which ways. Whatever would harm such a machine is reported as a VIOLATION.
#include "base/memory.h"
#include "base/text.h"
#include "base/unicode.h"
#include "firmware/device-paths.h"
#include "firmware/services.h"
#include "firmware/volumes.h"
#include "uefi/security.h"

DEFINE_GUID(TEXT_INPUT_EX, 0xdd9e7534, 0x7762, 0x4698, 0x8c, 0x14, 0xf5, 0x85, 0x17, 0xa6, 0x25, 0xaa);

static const char16 *quirks;
static BootServices real;
static RuntimeServices real_runtime;
static FileSystem real_volume;
static File real_file;
static TextInput real_keyboard;
static bool is_watchdog_off, has_write_failed;
static size_t open_for_writing;
static File *written;

static bool has(const char *quirk) {
  for (const char16 *at = quirks; *at; at++)
    if (text_after(at, quirk)) return true;
  return false;
}

static void say(const char *line) {
  OWNED char16 *text = format("\r\n%a\r\n", line);
  system_table->ConOut->OutputString(system_table->ConOut, text);
}

static Status violation(const char *what) {
  say("VIOLATION");
  say(what);
  for (;;) continue;
}

typedef union {
  FileInfo info;
  u8 room[KiB];
} InfoBuffer;

static FileInfo *info_of(File *file, InfoBuffer *buffer) {
  size_t size = sizeof *buffer;
  real_file.GetInfo(file, &FILE_INFO_ID, &size, buffer);
  return &buffer->info;
}

static Status read(File *file, size_t *size, void *into) {
  InfoBuffer buffer;
  if (*size > MiB) return violation("A read of more than 1 MiB.");
  if (!(info_of(file, &buffer)->Attribute & FILE_DIRECTORY)) {
    *size = MIN(*size, 300 * KiB + 1);
    return real_file.Read(file, size, into);
  }
  Status status = real_file.Read(file, size, into);
  size_t room = sizeof buffer;
  if (status == EFI_BUFFER_TOO_SMALL) real_file.Read(file, &room, &buffer);
  return status;
}

// It wants more room than it says.
static Status get_info(File *file, const Guid *type, size_t *size, void *into) {
  if (*size >= 2 * KiB) return real_file.GetInfo(file, type, size, into);
  *size = 16;
  return EFI_BUFFER_TOO_SMALL;
}

static Status write(File *file, size_t *size, const void *from) {
  InfoBuffer buffer;
  if (has_write_failed) return violation("A write after one has failed.");
  if (has("volume-full")) return has_write_failed = true, EFI_VOLUME_FULL;
  u64 before = info_of(file, &buffer)->FileSize;
  *size = MIN(*size, 100);
  Status status = real_file.Write(file, size, from);
  return info_of(file, &buffer)->FileSize == before ? status : violation("A file grew.");
}

static Status set_info(void) {
  return violation("A file's size or name was set.");
}

static Status close(File *file) {
  if (file == written) open_for_writing--, written = NULL;
  return real_file.Close(file);
}

static bool has_exact_case(File *root, const char16 *name) {
  OWNED char16 *path = text_copy(name);
  for (size_t end = text_length(path), start = end; start-- > 0;) {
    if (path[start] != '\\') continue;
    InfoBuffer buffer;
    File *part;
    path[end] = 0;
    if (FAILED(real_file.Open(root, &part, path, FILE_MODE_READ, 0))) return false;
    bool is_exact = text_compare(info_of(part, &buffer)->FileName, path + start + 1) == 0;
    real_file.Close(part);
    if (!is_exact) return false;
    end = start;
  }
  return true;
}

static void afflict(File *file);

static Status open(File *folder, File **file, const char16 *name, u64 mode, u64 attributes) {
  if (mode > (FILE_MODE_READ | FILE_MODE_WRITE)) return violation("A file was created.");
  if (has_write_failed && has("stuck-driver")) return EFI_VOLUME_CORRUPTED;
  if (!has_exact_case(folder, name)) return EFI_NOT_FOUND;
  Status status = real_file.Open(folder, file, name, mode, attributes);
  if (FAILED(status)) return status;
  if (mode & FILE_MODE_WRITE) open_for_writing++, written = *file;
  afflict(*file);
  return status;
}

static void afflict(File *file) {
  file->Open = open, file->Close = close, file->Read = read, file->Write = write;
  file->GetInfo = get_info, file->SetInfo = set_info;
}

static Status open_volume(FileSystem *self, File **root) {
  if (has_write_failed) return EFI_DEVICE_ERROR;
  Status status = real_volume.OpenVolume(self, root);
  real_file = **root;
  afflict(*root);
  return status;
}

static Status connect(Handle device, Handle *drivers, DevicePath *remaining, bool recursive) {
  if (!has("stuck-driver")) return violation("A controller was connected without need.");
  return real.ConnectController(device, drivers, remaining, recursive);
}

static Status set_watchdog(size_t seconds, u64 code, size_t size, char16 *data) {
  is_watchdog_off = seconds == 0;
  return real.SetWatchdogTimer(seconds, code, size, data);
}

static Status start_image(Handle image, size_t *size, char16 **data) {
  if (!is_watchdog_off) return violation("The watchdog is armed.");
  if (open_for_writing) return violation("A written file is still open.");
  return real.StartImage(image, size, data);
}

static Status set_variable(const char16 *name, const Guid *vendor, u32 attributes, size_t size, const void *data) {
  if (attributes & VARIABLE_NON_VOLATILE) return violation("A lasting variable was set.");
  OWNED char16 *line = format("%s=%s;\r\n", name, data);
  system_table->ConOut->OutputString(system_table->ConOut, line);
  return real_runtime.SetVariable(name, vendor, attributes, size, data);
}

static Status read_key_ex(void) {
  return violation("The extended key protocol froze.");
}

static Status query_mode(TextOutput *self, size_t mode, size_t *columns, size_t *rows) {
  (void)self, (void)mode;
  if (has("small-console")) *columns = 40, *rows = 16;
  else *columns = 0, *rows = 70000;
  return EFI_SUCCESS;
}

static Status read_held_key(TextInput *self, InputKey *key) {
  self->ReadKeyStroke = real_keyboard.ReadKeyStroke;
  *key = (InputKey){.UnicodeChar = ' '};
  return EFI_SUCCESS;
}

static DevicePath *split_path(void) {
  static struct PACKED {
    struct PACKED {
      DevicePath header;
      char16 name[12];
    } parts[3];
    DevicePath end;
  } path = {{{.name = u"\\EFI\\"}, {.name = u"\\BOOT"}, {.name = u"BOOTX64.EFI"}}, DEVICE_PATH_END};
  for (size_t i = 0; i < COUNT_OF(path.parts); i++)
    path.parts[i].header = (DevicePath){MEDIA_DEVICE_PATH, MEDIA_FILE_PATH, sizeof *path.parts};
  return &path.parts->header;
}

// A shim from before version 16, which trusts the files that end in a mark.
static Status SHIM_ABI verify(void *file, u32 size) {
  return memcmp((u8 *)file + size - 7, "TRUSTED", 7) == 0 ? EFI_SUCCESS : EFI_SECURITY_VIOLATION;
}

static ShimLock shim_lock = {verify};
static Handle shim_handle;

static Status start_image_as_old_shim(Handle image, size_t *size, char16 **data) {
  real.UninstallMultipleProtocolInterfaces(shim_handle, &SHIM_LOCK_PROTOCOL, &shim_lock, NULL);
  return real.StartImage(image, size, data);
}

static void pose_as_old_shim(void) {
  real.InstallMultipleProtocolInterfaces(&shim_handle, &SHIM_LOCK_PROTOCOL, &shim_lock, NULL);
  boot_services->StartImage = start_image_as_old_shim;
}

static void misbehave(LoadedImage *loader) {
  FileSystem *volume = protocol_on(loader->DeviceHandle, &FILE_SYSTEM_PROTOCOL);
  real_volume = *volume;
  volume->OpenVolume = open_volume;
  boot_services->ConnectController = connect;
  boot_services->SetWatchdogTimer = set_watchdog;
  boot_services->StartImage = start_image;
  system_table->RuntimeServices->SetVariable = set_variable;

  void **extended = protocol_on(system_table->ConsoleInHandle, &TEXT_INPUT_EX);
  extended[1] = read_key_ex;
  real.CreateEvent(0, 0, NULL, NULL, &system_table->ConIn->WaitForKey);
  real_keyboard = *system_table->ConIn;
  if (has("held-key")) system_table->ConIn->ReadKeyStroke = read_held_key;
  system_table->ConOut->QueryMode = query_mode;

  loader->FilePath = has("split-path") ? split_path() : NULL;
  loader->LoadOptions = (void *)1;
  loader->LoadOptionsSize = 12345;
}

Status efi_main(Handle image, SystemTable *table) {
  Handle device = services_start(image, table)->DeviceHandle, loader;
  real = *boot_services;
  real_runtime = *table->RuntimeServices;
  File *root;
  Bytes list;
  volume_open(device, &root);
  file_load(root, u"/quirks.txt", KiB, &list);
  file_close(&root);
  quirks = text_from_bytes(list.data, list.size);

  if (FAILED(real.LoadImage(false, image, device_path_of_file(device, u"/loader.efi"), NULL, 0, &loader)))
    return violation("The loader cannot be loaded.");
  if (has("old-shim")) pose_as_old_shim();
  else misbehave(protocol_on(loader, &LOADED_IMAGE_PROTOCOL));
  say("Quirks are in place.");
  return real.StartImage(loader, NULL, NULL);
}
