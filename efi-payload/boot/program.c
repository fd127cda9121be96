#include "boot/program.h"

#include "base/memory.h"
#include "base/text.h"
#include "boot/trust.h"
#include "firmware/device-paths.h"
#include "firmware/services.h"

bool program_peek(File *root, const char16 *path, PeImage *image) {
  OWNED Bytes headers = {0};
  return !FAILED(file_load(root, path, PE_HEADER_BYTES, &headers)) && pe_parse(headers, image);
}

bool program_has_compat_entry(const PeImage *image) {
  return NATIVE_MACHINE == PE_MACHINE_IA32 && image->machine == PE_MACHINE_X64 && image->compat_size > 0;
}

// The firmware would answer each of these with the same bare "unsupported".
static Problem examine(const char16 *path, Bytes file, bool is_driver, Program *program) {
  PeImage *image = &program->image;
  if (!pe_parse(file, image)) return format("%s is not an EFI program.", path);
  bool is_a_driver = image->subsystem == PE_SUBSYSTEM_BOOT_DRIVER || image->subsystem == PE_SUBSYSTEM_RUNTIME_DRIVER;
  if (is_driver ? !is_a_driver : image->subsystem != PE_SUBSYSTEM_APPLICATION)
    return format("%s is not an EFI %a.", path, is_driver ? "driver" : "program");

  if (program_has_compat_entry(image)) program->direct_entry_point = pe_compat_entry_point(file, image);
  if (image->machine != NATIVE_MACHINE && !program->direct_entry_point)
    return format("%s is for %a, and this machine's firmware is %a.", path, pe_machine_name(image->machine),
                  NATIVE_ARCH);

  // shim's StartImage frees an image when it returns, and a driver has to stay.
  if (is_driver && shim_loads_images()) program->direct_entry_point = image->entry_point;
  return NULL;
}

// Programs find their other files through these two, and shim 16.0 leaves them out for an image from a buffer.
static void tell_origin(Handle handle, Handle device, const char16 *path) {
  LoadedImage *loaded = protocol_on(handle, &LOADED_IMAGE_PROTOCOL);
  if (!loaded || loaded->DeviceHandle == device) return;
  loaded->DeviceHandle = device;
  loaded->FilePath = device_path_of_file(NULL, path);
}

Problem program_load(const Volume *volume, const char16 *path, bool is_driver, Program *program) {
  *program = (Program){0};
  OWNED Bytes file = {0};
  Status status = file_load(volume->root, path, SIZE_MAX, &file);
  Problem problem = FAILED(status) ? read_problem(path, status) : examine(path, file, is_driver, program);
  if (problem) return problem;

  OWNED DevicePath *device_path = device_path_of_file(volume->device, path);
  status = load_if_trusted(device_path, file, &program->handle);
  if (status == EFI_SECURITY_VIOLATION)
    return format("Secure Boot refused %s: this machine trusts no signature on it, or has revoked it. "
                  "Sign it with a key that the machine trusts, or turn Secure Boot off.",
                  path);
  if (FAILED(status)) return format("%s cannot be loaded: %s.", path, status_text(status));
  tell_origin(program->handle, volume->device, path);
  return NULL;
}

Status program_start(Program *program, const char16 *options) {
  LoadedImage *loaded = protocol_on(program->handle, &LOADED_IMAGE_PROTOCOL);
  if (!loaded) return EFI_LOAD_ERROR;
  if (options && *options) {
    loaded->LoadOptions = (void *)options;
    loaded->LoadOptionsSize = (u32)((text_length(options) + 1) * sizeof(char16));
  }

  // StartImage unloads a program that returns.
  Handle handle = program->handle;
  program->handle = NULL;
  if (!program->direct_entry_point) return boot_services->StartImage(handle, NULL, NULL);
  return ((ImageEntryPoint *)(void *)(loaded->ImageBase + program->direct_entry_point))(handle, system_table);
}

void program_unload(Program *program) {
  if (program->handle) boot_services->UnloadImage(program->handle);
  program->handle = NULL;
}
