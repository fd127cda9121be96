#pragma once

#include "base/types.h"

bool secure_boot_is_on(void);

bool firmware_setup_is_offered(void);

// Restarts into the firmware's setup, or returns if that is refused. Nothing else sets a lasting variable.
void firmware_setup_enter(void);

// The variables of the Boot Loader Interface. They are volatile: a stick is a guest on the machine.
void loader_variable_set(const char16 *name, const void *data, size_t size);

// Takes over `text`.
void loader_variable_set_text(const char16 *name, char16 *text);

// NULL if it is not set. The caller releases it.
char16 *loader_variable_text(const char16 *name);
