#pragma once

#include "formats/pe.h"
#include "uefi/image.h"

#if defined __x86_64__
#define NATIVE_MACHINE PE_MACHINE_X64
#elif defined __i386__
#define NATIVE_MACHINE PE_MACHINE_IA32
#else
#define NATIVE_MACHINE PE_MACHINE_AA64
#endif

#define NATIVE_ARCH pe_machine_name(NATIVE_MACHINE)

extern SystemTable *system_table;
extern BootServices *boot_services;
extern Handle own_handle;

// Comes before everything else. Gives what the firmware knows of our own image.
const LoadedImage *services_start(Handle image, SystemTable *table);

// Each gives NULL if there is none.
void *protocol_on(Handle handle, const Guid *protocol);
void *any_protocol(const Guid *protocol);
void *configuration_table(const Guid *vendor);

// An array that the caller releases. Without a protocol, it holds every handle.
Handle *handles_with(const Guid *protocol, size_t *count);

// An event that is signalled once, after so long. The caller closes it.
Event timer_start(u32 milliseconds);

// Why a call failed, as a clause for the end of a sentence. It lasts until the next call.
const char16 *status_text(Status status);
