#pragma once

#include "base/types.h"

// Lets the user change an entry's options. Gives the new ones, which the caller releases, or NULL after Escape.
char16 *edit_options(const char16 *title, const char16 *options);
