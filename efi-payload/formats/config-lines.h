#pragma once

#include "base/types.h"

// A config file as text, in whichever encoding an editor saved it. Every line ends in '\n'. The caller releases it.
char16 *config_decode(Bytes file);

// Cuts the next line with a key and a value out of the text, and moves the cursor past it.
bool config_next_statement(char16 **cursor, char16 **key, char16 **value);
