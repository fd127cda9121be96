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
static TextOutput real_screen;
static ScreenMode screen_mode = ScreenGraphics;
static bool has_drawn;
static Event held_key;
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
  real_screen.OutputString(system_table->ConOut, text);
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
  u64 position = 0;
  ((Status(*)(File *, u64 *))real_file.GetPosition)(file, &position);
  if (position + *size < before) return violation("A write ends before the file does, which cuts it off.");
  *size = MIN(*size, 700);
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
  real_screen.OutputString(system_table->ConOut, line);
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

static Status read_key(TextInput *self, InputKey *key) {
  if (real.CheckEvent(real_keyboard.WaitForKey) != EFI_SUCCESS) return violation("A key was read that was not there.");
  return real_keyboard.ReadKeyStroke(self, key);
}

static Status read_held_key(TextInput *self, InputKey *key) {
  self->ReadKeyStroke = read_key;
  self->WaitForKey = real_keyboard.WaitForKey;
  boot_services->SetTimer = real.SetTimer;
  *key = (InputKey){.UnicodeChar = ' '};
  return EFI_SUCCESS;
}

// The key repeats a moment after the loader first asks for one, and its event fires only once.
static Status check_event(Event event) {
  static bool is_asked;
  if (event != held_key || is_asked) return real.CheckEvent(event);
  is_asked = true;
  real.SetTimer(held_key, TimerRelative, 0);
  return EFI_NOT_READY;
}

// The loader's wait for a key runs while it reads its config, so on a busy host it could end before the first look.
static Status set_slow_timer(Event event, TimerDelay type, u64 hundreds_of_ns) {
  return real.SetTimer(event, type, type == TimerRelative ? hundreds_of_ns << 10 : hundreds_of_ns);
}

static void hold_key(void) {
  real.CreateEvent(EVT_TIMER, 0, NULL, NULL, &held_key);
  system_table->ConIn->WaitForKey = held_key;
  system_table->ConIn->ReadKeyStroke = read_held_key;
  boot_services->CheckEvent = check_event;
  boot_services->SetTimer = set_slow_timer;
}

static Status output_string(TextOutput *self, const char16 *text) {
  if (screen_mode != ScreenText) return violation("Text was drawn in graphics mode, which does not show it.");
  has_drawn = true;
  return real_screen.OutputString(self, text);
}

static Status clear_screen(TextOutput *self) {
  return has_drawn ? real_screen.ClearScreen(self) : violation("The screen was cleared before any character.");
}

static Status get_screen_mode(ConsoleControl *self, ScreenMode *mode, bool *has_graphics, bool *is_input_locked) {
  (void)self;
  *mode = screen_mode;
  *has_graphics = true;
  *is_input_locked = false;
  return EFI_SUCCESS;
}

static Status set_screen_mode(ConsoleControl *self, ScreenMode mode) {
  (void)self;
  screen_mode = mode;
  return EFI_SUCCESS;
}

static void start_in_graphics_mode(void) {
  static ConsoleControl control = {get_screen_mode, set_screen_mode};
  Handle handle = NULL;
  real.InstallMultipleProtocolInterfaces(&handle, &CONSOLE_CONTROL_PROTOCOL, &control, NULL);
  system_table->ConOut->OutputString = output_string;
  system_table->ConOut->ClearScreen = clear_screen;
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
  u8 retains = 0;
  size_t bytes = sizeof retains;
  real_runtime.GetVariable(u"ShimRetainProtocol", &SHIM_LOCK_PROTOCOL, NULL, &bytes, &retains);
  if (!retains) return violation("shim was not asked to keep its protocol for the program.");
  // Before 15.8 it is withdrawn all the same.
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
  real_keyboard = *system_table->ConIn;
  system_table->ConIn->ReadKeyStroke = read_key;
  if (has("held-key")) hold_key();
  start_in_graphics_mode();
  system_table->ConOut->QueryMode = query_mode;

  loader->FilePath = has("split-path") ? split_path() : NULL;
  loader->LoadOptions = (void *)1;
  loader->LoadOptionsSize = 12345;
}

Status efi_main(Handle image, SystemTable *table) {
  Handle device = services_start(image, table)->DeviceHandle, loader;
  real = *boot_services;
  real_runtime = *table->RuntimeServices;
  real_screen = *table->ConOut;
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
