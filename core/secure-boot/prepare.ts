import { createPrivateKey, X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import { ARCHITECTURES, type Architecture } from '../base/architecture';
import { CERTIFICATE_PATH } from '../base/enrolment-steps';
import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { KiB } from '../base/sizes';
import { worded } from '../base/wording';
import { type Content, contentOfBytes, type VolumeFile } from '../disk/content';
import { RecipeError } from '../recipe/problems';
import { type SecureBootSettings, STICK_PREFIX } from '../recipe/schema';
import { normaliseStickPath, shownPath } from '../recipe/stick-path';
import { bootFilePath, secondStagePath } from '../stick/paths';
import { nameOf } from './certificates';
import { type FoundShim, findShims, hostPlaces, placeOnVolume, placesAt, type ShimFolder } from './find-shim';
import { refuseSigningKeyIn } from './key-guard';
import { ownKeyPath, RSA_BITS, saveOwnKey, unsavedOwnKey } from './own-key';
import { planSignature } from './planned-signature';
import { dayOf, type SbatLevel } from './revocations';
import type { SigningKey } from './signed-data';
import { type KeyPaths, loadSigningKey, refuseForShim } from './signing-key';
import { certificateOn, type FileFinder, keyManagerPath } from './stick-files';

/** What a recipe's `secureBoot` comes to: a key to sign with, and perhaps shims to put in front of the loader. */
export interface SecureBootKit {
  /** All of /EFI/BOOT, and the certificate. */
  bootFiles(loaders: Record<Architecture, Content>): Promise<VolumeFile[]>;
  /** Absent in the editor, which opens no key that needs a passphrase and makes none. */
  certificate?: X509Certificate;
  certificateFile: VolumeFile;
  sign(program: Content): Promise<Content>;
  /** Throws a `Refusal` if one of these files holds the signing key. */
  refuseKeyIn(files: readonly VolumeFile[]): Promise<void>;
  /** Saves the user's own key, if this is its first use. Until then it is only in memory. */
  saveKey(): Promise<void>;
  /** The paths on this computer that it reads, for the guards. */
  sources: string[];
  notes: string[];
}

export interface PrepareOptions {
  baseDir: string;
  /** Finds a path as the recipe's other paths are found. The default takes it as it is, from `baseDir`. */
  locate?: (typed: string) => string;
  isos: readonly (FileFinder & { name: string })[];
  /** The stick that is being updated. */
  stick?: FileFinder;
  askPassphrase?: (keyPath: string) => Promise<string>;
  /** For the editor: never ask for a passphrase, make a key or sign. */
  preview?: boolean;
}

export async function prepareSecureBoot(settings: SecureBootSettings, options: PrepareOptions): Promise<SecureBootKit> {
  const named = await namedKey(settings, options);
  // The signed menu finds its own shims.
  const typedShim = settings.signedMenu ? undefined : settings.shim;
  // Before the key, so that nobody types a passphrase only to be refused.
  const shims = typedShim === undefined ? [] : await at('shim', () => shimsFrom(typedShim, options));

  const paths = named ?? { key: ownKeyPath() };
  const isFirstUse = !named && !options.preview && !existsSync(paths.key);
  const made = isFirstUse ? await unsavedOwnKey(paths.key) : undefined;
  const key = await at('key', async () => {
    if (made) return { privateKey: createPrivateKey(made), certificate: new X509Certificate(made), issuers: [] };
    const loaded = existsSync(paths.key) ? await loadSigningKey(paths, (path) => ask(path, options)) : undefined;
    if (loaded && (shims.length > 0 || settings.signedMenu)) refuseForShim(loaded);
    return loaded;
  });
  const sign = async (program: Content): Promise<Content> =>
    key && !options.preview ? (await import('./sign')).signProgram(program, key) : planSignature(program);

  const shimFiles = shims.flatMap(({ shim, keyManager }) => [shim.name, keyManager.name]);
  const certificate = contentOfBytes('the certificate', key?.certificate.raw ?? Buffer.alloc(KiB));
  const certificateFile = { path: CERTIFICATE_PATH, content: certificate };
  return {
    sign,
    certificate: key?.certificate,
    certificateFile,
    async saveKey() {
      if (made) await saveOwnKey(paths.key, made);
    },
    async bootFiles(loaders) {
      const files = [certificateFile];
      for (const arch of ARCHITECTURES) {
        const found = shims.find(({ architecture }) => architecture === arch);
        files.push({ path: found ? secondStagePath(arch) : bootFilePath(arch), content: await sign(loaders[arch]) });
        if (!found) continue;
        // shim's third file, fbx64.efi, is left out: it would rewrite the machine's boot entries.
        files.push({ path: keyManagerPath(arch), content: found.keyManager });
        files.push({ path: bootFilePath(arch), content: found.shim });
      }
      return files;
    },
    refuseKeyIn: (files) => refuseSigningKeyIn(files, named && { path: named.key, privateKey: key?.privateKey }),
    sources: [...Object.values(paths), ...shimFiles].filter((path) => path && existsSync(path)),
    notes: [
      ...(made ? [`Writing this makes your own Secure Boot key: ${paths.key}. Back it up and keep it private.`] : []),
      ...(await keyNotes(key, options)),
      ...sbatNote(shims.map(({ from, examined }) => ({ from, level: examined.shim.sbatLevel }))),
    ],
  };
}

/** Undefined when the user's own key is meant. */
async function namedKey(settings: SecureBootSettings, options: PrepareOptions): Promise<KeyPaths | undefined> {
  const { key, certificate, shim } = settings;
  if (key !== undefined) {
    return {
      key: await at('key', () => locate(key, options)),
      certificate: certificate === undefined ? undefined : await at('certificate', () => locate(certificate, options)),
    };
  }
  if (certificate !== undefined) throw problem('key', 'A certificate alone signs nothing. Name its private key too.');
  if (shim !== undefined || settings.signedMenu) return undefined;
  const message = worded(
    'Choose a way: "signedMenu" or "shim" for any PC, or "key" and "certificate" for machines that trust your own keys.',
    'Choose the private key that the machines trust, and its certificate.',
  );
  throw new RecipeError([{ key: 'secureBoot', message }]);
}

async function shimsFrom(typed: string, options: PrepareOptions): Promise<FoundShim[]> {
  const spare = typed === 'host' || typed.startsWith(STICK_PREFIX) ? [] : hostPlaces();
  return findShims(placesOf(typed, options), spare, whenNoShim(typed));
}

function whenNoShim(typed: string): string {
  if (typed === 'host') {
    return `This computer has no signed shim. ${worded('Use "iso" with an Ubuntu or Fedora ISO, or name a shim by its path.', 'Take it from an Ubuntu or Fedora ISO, or from a file.')}`;
  }
  if (typed === 'iso')
    return `No Linux ISO of this recipe boots through shim. Add one that does, or ${worded('use "host" or a path', 'take it from this computer or a file')}.`;
  return `${shownPath(typed)} is no shim and holds none. ${worded('Name shimx64.efi or its folder, "host" or "iso".', 'Choose shimx64.efi or its folder.')}`;
}

/** Where a recipe's `shim` points. */
export function shimPlaces(typed: string, options: PrepareOptions): Promise<ShimFolder[]> {
  return at('shim', () => placesOf(typed, options));
}

function placesOf(typed: string, options: PrepareOptions): ShimFolder[] {
  if (typed === 'host') return hostPlaces();
  if (typed === 'iso') return options.isos.map((iso) => placeOnVolume(iso.name, iso));
  if (!typed.startsWith(STICK_PREFIX)) return placesAt(locate(typed, options));

  const { stick } = options;
  if (!stick)
    throw new Refusal(
      worded(
        `${JSON.stringify(typed)} is on an existing stick. Use "host", "iso" or a path.`,
        'This shim is on another stick. Take one from an ISO, this computer or a file.',
      ),
    );
  const path = normaliseStickPath(typed.slice(STICK_PREFIX.length));
  const file = { ...placeOnVolume(worded(typed, 'the stick'), stick, posix.dirname(path)), only: posix.basename(path) };
  return [/\.efi$/i.test(path) ? file : placeOnVolume(typed, stick, path)];
}

function locate(typed: string, options: PrepareOptions): string {
  // Any other message would quote it.
  if (typed.includes('PRIVATE KEY-----')) throw new Refusal('This must be the path of a file, not the key itself.');
  const path = options.locate?.(typed) ?? resolve(options.baseDir, typed);
  if (!existsSync(path))
    throw new Refusal(
      coded('not-found', `${JSON.stringify(typed)} was not found in ${options.baseDir}.`, { path: typed }, ['locate']),
    );
  return path;
}

async function ask(keyPath: string, { preview, askPassphrase }: PrepareOptions): Promise<string | undefined> {
  if (preview) return undefined;
  if (!askPassphrase) throw new Refusal(`${keyPath} needs a passphrase, and there is no way to ask for it here.`);
  return askPassphrase(keyPath);
}

async function keyNotes(key: SigningKey | undefined, { stick }: PrepareOptions): Promise<string[]> {
  if (!key) return [];
  const notes: string[] = [];
  const bits = key.privateKey.asymmetricKeyDetails?.modulusLength;
  if (bits !== RSA_BITS) notes.push(`The key has ${bits} bits, and some firmware accepts only ${RSA_BITS}.`);
  const former = stick && (await certificateOn(stick));
  if (former && !former.raw.equals(key.certificate.raw)) {
    notes.push(
      `The stick was signed with "${nameOf(former)}" and will be signed with "${nameOf(key.certificate)}". Machines that trust only the old key must enrol the new one.`,
    );
  }
  return notes;
}

/** One note for all of a stick's shims, about the one with the highest level. */
export function sbatNote(shims: readonly { from: string; level?: SbatLevel }[]): string[] {
  const [highest] = [...shims].sort((a, b) => Number(b.level?.date ?? 0) - Number(a.level?.date ?? 0));
  if (!highest?.level) return [];
  return [
    'If a PC has Linux installed, update that first, or it may stop booting with Secure Boot on. ' +
      'Like any recent Linux ISO, this stick makes a PC refuse outdated boot loaders for good. ' +
      `(The shim from ${highest.from} raises its SBAT level to that of ${dayOf(highest.level)}.)`,
  ];
}

function problem(field: keyof SecureBootSettings, message: string): RecipeError {
  return new RecipeError([{ key: `secureBoot.${field}`, message }]);
}

async function at<T>(field: keyof SecureBootSettings, step: () => T | Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    throw error instanceof Refusal ? problem(field, error.message) : error;
  }
}
