import type { Architecture } from '../base/architecture';
import type { Check } from '../base/check';
import { FormatError } from '../base/errors';
import { sha256 } from '../disk/digest';
import { sliceDisk } from '../disk/disk';
import type { ConfigFile } from '../formats/boot-config/model';
import type { Manifest } from '../formats/manifest';
import type { Stick } from '../stick/stick';
import { loadableProgram } from './entry-checks';
import { count, failOnDamage } from './findings';

// A mistake that our FAT writer and our FAT reader share would pass every other check. So the files
// that a boot depends on most are read again through `fatfs`, which we did not write.

/** `programs` are the paths of the loader and of all that starts before it, by name. */
export function checkLoader(
  stick: Stick,
  manifest: Manifest,
  architecture: Architecture,
  programs: ReadonlyMap<string, string>,
): Promise<Check[]> {
  const id = `loader:${architecture}`;
  const paths = [...programs.values()];
  const check = async (): Promise<Check[]> => {
    for (const path of paths) await loadableProgram(stick.esp, path, architecture);
    const listed = new Map(paths.map((path) => [path, manifest.get(path)]));
    await expectDigests(stick, listed, 'the manifest');
    const names = new Intl.ListFormat('en-GB').format(programs.keys());
    const what = paths.length > 1 ? `${names} are` : `${names} is`;
    return [{ id, status: 'pass', message: `The ${architecture} ${what} whole, also through a second FAT reader.` }];
  };
  return failOnDamage(id, check, paths[0]);
}

export async function checkConfigAgain(stick: Stick, files: readonly ConfigFile[]): Promise<Check> {
  const digests = new Map(files.map(({ path, bytes }) => [path, sha256(bytes)]));
  await expectDigests(stick, digests, 'what our own reader found');
  return {
    id: 'config',
    status: 'pass',
    message: `The config (${count(files.length, 'file')}) reads the same through a second FAT reader.`,
  };
}

async function expectDigests(stick: Stick, expected: Map<string, string | undefined>, against: string): Promise<void> {
  const { readThroughFatfs } = await import('../formats/fat/second-reader');
  const volume = sliceDisk(stick.disk, stick.espPartition);
  const read = await readThroughFatfs(volume, stick.disk.sectorSize, [...expected.keys()]);
  for (const [path, digest] of expected) {
    const bytes = read.get(path);
    if (!bytes) throw new FormatError(`A second FAT reader cannot read ${path}.`);
    if (sha256(bytes) !== digest) {
      throw new FormatError(`Through a second FAT reader, ${path} does not match ${against}.`);
    }
  }
}
