import type { Check } from '../base/check';
import { FormatError, unlessDamaged } from '../base/errors';
import { type Content, withContent } from '../disk/content';
import { sliceDisk } from '../disk/disk';
import type { BootEntry } from '../formats/boot-config/model';
import { type FatVolume, openFat } from '../formats/fat/volume';
import type { Manifest } from '../formats/manifest';
import { describeProgram, type Program } from '../formats/pe/program';
import type { EntryProgram } from '../secure-boot/forecast';
import { findFile, type Stick } from '../stick/stick';
import { checkDoubts } from './doubt-checks';

/** Each entry's files are present, loadable and of the stated architecture. Also gives the programs that are. */
export async function checkEntries(
  stick: Stick,
  entries: readonly BootEntry[],
  manifest: Manifest | undefined,
): Promise<{ checks: Check[]; programs: EntryProgram[] }> {
  const checks: Check[] = [];
  const programs: EntryProgram[] = [];
  for (const entry of entries) {
    const id = `entry:${entry.id}`;
    const name = `"${entry.title ?? entry.id}"`;
    const volume = await volumeOf(stick, entry);
    if (!volume) {
      const message = `${name} starts from volume ${entry.volume}, which is no FAT partition of this stick. Only a boot can check it.`;
      checks.push({ id, status: 'skipped', message });
      continue;
    }

    let path = entry.linux ?? entry.efi ?? '';
    try {
      if (path === '') throw new FormatError('Its config names no kernel and no program.');
      const { content, architecture } = await loadableProgram(volume, path, entry.architecture);
      const message = `${name} starts ${path} (${architecture}).`;
      const program = { id: entry.id, path, content, volume: entry.volume, devicetree: entry.devicetree };
      const files = [content];
      const devicetrees = entry.devicetree ? [entry.devicetree] : [];
      // The failure below names the path at which it stopped.
      for (path of [...entry.initrd, ...devicetrees]) {
        files.push(await presentFile(volume, path));
      }
      programs.push(program);
      const unlisted = volume === stick.esp && files.find((file) => manifest?.has(file.name) === false);
      checks.push(unlisted ? unvouched(id, name, unlisted.name) : { id, status: 'pass', message });
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      const advice = 'Correct the entry and update the stick, or write it again.';
      checks.push({ id, status: 'fail', message: `${name} cannot start. ${error.message}`, path, advice });
    }
  }
  const doubts = await checkDoubts(stick, entries);
  return { checks: [...checks, ...doubts], programs };
}

function unvouched(id: string, name: string, path: string): Check {
  const message = `${name} needs ${path}, which the manifest does not list, so it cannot be told to be whole.`;
  return { id, status: 'warn', message, path, advice: "Name the file's original in the recipe, and update the stick." };
}

export async function loadableProgram(
  volume: FatVolume,
  path: string,
  architecture?: string,
): Promise<Program & { content: Content }> {
  const content = await presentFile(volume, path);
  const program = await withContent(content, describeProgram).catch((error) => {
    throw error instanceof FormatError ? new FormatError(`${path} is not an EFI program. ${error.message}`) : error;
  });
  if (program.kind === 'driver') throw new FormatError(`${path} is a driver, not a program.`);
  if (architecture && architecture.toLowerCase() !== program.architecture) {
    throw new FormatError(`${path} is for ${program.architecture}, not ${architecture}.`);
  }
  return { ...program, content };
}

async function presentFile(volume: FatVolume, path: string): Promise<Content> {
  const content = await findFile(volume, path);
  if (!content) throw new FormatError(`${path} is missing.`);
  return content;
}

async function volumeOf(stick: Stick, { volume }: BootEntry): Promise<FatVolume | undefined> {
  if (volume === undefined) return stick.esp;
  const partition = stick.partition(volume);
  // One that is cut short fails the check of the table.
  if (!partition || partition.offset + partition.size > stick.disk.size) return undefined;
  return unlessDamaged(openFat(sliceDisk(stick.disk, partition)));
}
