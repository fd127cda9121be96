#pragma once

#include "stick/stick.h"

// Checks the stick with a progress bar, notes the result in the receipt, and shows it.
void show_check(const Stick *stick);
