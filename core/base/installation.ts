import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { version } from '../../package.json';

export const VERSION: string = version;

/** The folder that holds package.json: a checkout, an installed package or the app's archive. */
export function installationRoot(): string {
  let folder = __dirname;
  while (!existsSync(join(folder, 'package.json')) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}

/** A file that ships with Bootproof, such as `efi-payload/prebuilt/BOOTX64.EFI`. */
export function shippedFile(path: string): string {
  // A file inside the app's archive cannot be streamed, so those that go on sticks lie beside it.
  const unpacked = join(`${installationRoot()}.unpacked`, path);
  return existsSync(unpacked) ? unpacked : join(installationRoot(), path);
}
