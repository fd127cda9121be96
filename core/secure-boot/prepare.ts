import type { Architecture } from '../base/architecture';
import { Refusal } from '../base/errors';
import type { Content, VolumeFile } from '../disk/content';
import type { SecureBootSettings } from '../recipe/schema';

export interface SecureBootKit {
  /** All of /EFI/BOOT, and the certificate. */
  bootFiles(loaders: Record<Architecture, Content>): Promise<VolumeFile[]>;
  sign(program: Content): Promise<Content>;
  /** Throws a `Refusal` if one of these files holds the signing key. */
  refuseKeyIn(files: readonly VolumeFile[]): Promise<void>;
  sources: string[];
  notes: string[];
}

export interface PrepareOptions {
  baseDir: string;
  isos: readonly { name: string; find(path: string): Promise<Content | undefined> }[];
  askPassphrase?: (keyPath: string) => Promise<string>;
  time: Date;
  /** For the editor: never ask for a passphrase, make a key or sign. */
  preview?: boolean;
}

export async function prepareSecureBoot(
  _settings: SecureBootSettings,
  _options: PrepareOptions,
): Promise<SecureBootKit> {
  throw new Refusal('Signing is not available yet.');
}
