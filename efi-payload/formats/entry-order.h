#pragma once

#include "formats/config.h"

// Negative if `a` comes first in the menu. Entries with a sort key lead, by that key and then newest first. The file
// name settles the rest.
int entry_compare(const Entry *a, const Entry *b);
