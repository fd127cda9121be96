#pragma once

#include "stick/stick.h"

// Whether the entry belongs in this machine's menu.
bool entry_suits_machine(const Stick *stick, const Entry *entry);

// Starts an entry and notes the result in the receipt. It returns if that fails, or if the program ends.
// With `edited_options` it is no longer the entry that the stick holds, and nothing is noted.
Problem entry_start(Stick *stick, const Entry *entry, const char16 *edited_options);
