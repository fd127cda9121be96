import { createPublicKey, type KeyObject } from 'node:crypto';
import { existsSync } from 'node:fs';
import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { readContent, type VolumeFile } from '../disk/content';
import { hostFile } from '../disk/host-file';
import { MAX_KEY_FILE_BYTES, privateKeyIn } from './key-file';
import { ownKeyPath } from './own-key';

/** Reading every small file of a large folder would be slow, so only these are searched for the key in another form. */
const KEY_LIKE_NAME = /\.(pem|key|priv|der|crt|cer|pfx|p12|pk8)(\.\w+|~)?$/i;

/**
 * Refuses files among which is a signing key: the user's own, even when the recipe does not use it, or the recipe's.
 * A copy is found under any name, and the same key in another encoding under a name such as keys have.
 */
export async function refuseSigningKeyIn(
  files: readonly VolumeFile[],
  recipeKey?: { path: string; privateKey?: KeyObject },
): Promise<void> {
  const own = ownKeyPath();
  const keyFiles = [...(recipeKey ? [recipeKey.path] : []), ...(existsSync(own) ? [own] : [])].map((path) =>
    hostFile(path),
  );
  const suspects = files.filter(
    ({ path, content: { size } }) =>
      size > 0 &&
      size <= MAX_KEY_FILE_BYTES &&
      keyFiles.some((keyFile) => keyFile.size === size || KEY_LIKE_NAME.test(path)),
  );
  if (suspects.length === 0) return;

  const originals = await Promise.all(keyFiles.map(readContent));
  const identities = [recipeKey?.privateKey, ...originals.map((bytes) => privateKeyIn(bytes))].map(identityOf);
  for (const { path, content } of suspects) {
    const bytes = await readContent(content);
    const identity = KEY_LIKE_NAME.test(path) ? await identityIn(path, bytes) : undefined;
    if (originals.some((original) => original.equals(bytes)) || (identity && identities.includes(identity))) {
      throw new Refusal(
        coded(
          'key-on-stick',
          `${content.name} holds your Secure Boot signing key and would be copied to ${path}. Whoever had the stick could then sign for your machines. Move the key out of what the recipe copies.`,
          { path },
        ),
      );
    }
  }
}

/** A PKCS#12 file is opened if it has no passphrase. */
async function identityIn(path: string, bytes: Buffer): Promise<string | undefined> {
  const key = privateKeyIn(bytes);
  if (key) return identityOf(key);
  const { isPkcs12, openPkcs12 } = await import('./pkcs12');
  try {
    return isPkcs12(bytes) ? identityOf(openPkcs12(path, bytes, '')?.privateKey) : undefined;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

function identityOf(key: KeyObject | 'locked' | undefined): string | undefined {
  if (typeof key !== 'object') return undefined;
  return createPublicKey(key).export({ type: 'spki', format: 'der' }).toString('hex');
}
