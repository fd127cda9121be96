import { Refusal } from '../base/errors';
import type { Adapter } from './adapter';
import type { MacSystem } from './macos/system';
import type { WindowsSystem } from './windows/system';

const macSystem = async (): Promise<MacSystem> => (await import('./macos/system')).macSystem;

const windowsSystem = async (): Promise<WindowsSystem> => (await import('./windows/system')).windowsSystem;

// Each is loaded when it is first needed: a job on an image file loads no native code.
const ADAPTERS: Partial<Record<NodeJS.Platform, Adapter>> = {
  linux: {
    inventory: async () => (await import('./linux/inventory')).linuxInventory(),
    access: async () => (await import('./linux/access')).linuxAccess(),
    usbIdentity: async (path) => new (await import('./linux/sysfs')).Sysfs().usbIdentity(path),
  },
  darwin: {
    inventory: async () => (await import('./macos/inventory')).macInventory(await macSystem()),
    access: async () => (await import('./macos/access')).macAccess(await macSystem()),
    usbIdentity: async (path) => (await import('./macos/usb')).macUsbIdentity(await macSystem(), path),
  },
  win32: {
    inventory: async () => (await import('./windows/inventory')).windowsInventory(await windowsSystem()),
    access: async () => (await import('./windows/access')).windowsAccess(await windowsSystem()),
    usbIdentity: async (path) => (await import('./windows/usb')).windowsUsbIdentity(path),
  },
};

export function currentAdapter(): Adapter {
  const adapter = ADAPTERS[process.platform];
  if (!adapter) throw new Refusal(`Drives cannot be used on ${process.platform}. Write an image file instead.`);
  return adapter;
}
