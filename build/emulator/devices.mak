# The machine that the boot test asks for. Its flash chips, serial port and keyboard are parts of the Q35.
CONFIG_Q35=y
CONFIG_VGA_PCI=y
CONFIG_USB_XHCI_PCI=y
CONFIG_USB_STORAGE_BOT=y
