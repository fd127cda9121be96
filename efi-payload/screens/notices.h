// Screens that say one thing and wait for a key.
#pragma once

#include "stick/stick.h"

void show_problem(const char16 *title, const char16 *problem, const char *advice);

// Says what was looked for, and where.
void show_config_problem(const Stick *stick, const char16 *problem);

void show_machine_information(const Stick *stick);

// This one does not wait. It stays while an entry's files are read.
void show_starting(const char16 *title);
