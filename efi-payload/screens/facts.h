#pragma once

#include "screens/page.h"

// Maker and model, firmware, Secure Boot and the clock.
void facts_of_machine(Page *page);

// Every text and graphics mode, and the ones in use.
void facts_of_display(Page *page);

// Every volume that the firmware can read. The one on `own_device` is marked.
void facts_of_volumes(Page *page, Handle own_device);
