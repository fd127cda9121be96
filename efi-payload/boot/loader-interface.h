#pragma once

#include "stick/stick.h"
#include "uefi/image.h"

// Tells the operating system where it was started from, in the variables of the Boot Loader Interface.
void loader_interface_publish(const Stick *stick, const LoadedImage *loader);
