// Every UEFI font has Latin-1 and the box characters, and most have no more. What a font lacks would be left blank.
#pragma once

#include "base/types.h"

// The text as it can be drawn, one unit to a cell. What the font lacks is spelt in Latin letters, or else is a "?".
// The caller releases it.
char16 *glyphs_for(const char16 *text);

// Whether that needs no "?".
bool glyphs_exist(const char16 *text);
