import { type Architecture, isArchitecture } from '../../base/architecture';
import { Refusal } from '../../base/errors';
import { contentOfSource, withContent } from '../../disk/content';
import type { Disk } from '../../disk/disk';
import { readVolume } from '../../doubts/read-stick';
import { type BootEntry, foldAscii } from '../../formats/boot-config/model';
import { defaultEntry } from '../../formats/boot-config/parse';
import { describeProgram, type Program } from '../../formats/pe/program';
import { analyseIso } from '../../isos/analyse';
import { type LinuxIso, OWN_MENU_ITEM } from '../../isos/linux-iso';
import { suggest } from '../../recipe/shape';
import { type MenuForm, menuFormOf } from '../../stick/record';
import type { ReadBack } from '../read-back-result';
import { prepareFirmwareTrial } from './firmware-trial';
import type { LiveMedia } from './live-medium';
import { prepareLoaderTrial } from './loader-trial';
import { prepareSignedTrial } from './signed-trial';
import type { Trial } from './trial';

/** One thing to boot, and what is known of it beforehand. */
export interface BootSubject {
  entry: string;
  title: string;
  /** That of the machine. It may be one that no emulator of ours has. */
  arch: string;
  /** Linux is to come of it, or else it is a program of which nothing is known. */
  expects: 'linux' | 'program';
  options: string;
  /** For an entry that comes from an ISO. */
  media?: LiveMedia;
  /** A menu that is not ours stands in the way, and may wait for a key. */
  hasOwnMenu: boolean;
  /** A menu of ours starts it, and leaves a receipt. */
  hasLoader: boolean;
  /** Gives a fresh view of the disk each time. */
  prepare(secureBoot: boolean): Promise<Trial>;
}

export interface BootSelection {
  /** Narrows the boots to the entries that this machine can start. The default is each entry's own. */
  arch?: Architecture;
  /** Narrows the boots to these entries. */
  entry?: string | readonly string[];
}

interface Candidate {
  entry: BootEntry;
  program?: Program;
  /** The ISO whose own menu the entry starts. */
  ownMenu?: LinuxIso;
}

const TRIALS: Record<MenuForm, typeof prepareSignedTrial> = {
  loader: prepareLoaderTrial,
  signed: prepareSignedTrial,
  none: async ({ disk }) => prepareFirmwareTrial(disk),
};

const HOST: Architecture = process.arch === 'arm64' ? 'aa64' : 'x64';

/** The entry of a disk that has no menu of ours. */
export const WHOLE_DISK = 'disk';

/** What is to be booted, the default entry first. */
export async function subjectsOf(disk: Disk, today: ReadBack, selection: BootSelection): Promise<BootSubject[]> {
  const { stick, record } = today;
  if (!stick) return [await wholeDisk(disk, selection.arch)];

  const asked = [selection.entry ?? []].flat();
  const candidates: Candidate[] = [];
  for (const entry of new Set(entriesToBoot(asked, today))) {
    const program = await programOf(entry, today);
    const ownMenu = await isoBehindOwnMenu(entry, today);
    candidates.push({ entry, program, ownMenu });
  }
  const chosen = asked.length > 0 ? candidates : suitableAmong(candidates, selection.arch);
  if (chosen.length === 0) chosen.push({ entry: { id: '', title: 'The default entry', initrd: [] } });

  const form = record ? menuFormOf(record) : 'loader';
  return chosen.map(({ entry, program, ownMenu }) => {
    const isKernel = program?.kind === 'linux' || program?.kind === 'uki';
    const leadsToKernel = ownMenu?.items.some(({ linux }) => linux);
    const arch = selection.arch ?? entry.architecture?.toLowerCase() ?? program?.architecture ?? HOST;
    return {
      entry: entry.id,
      title: entry.title ?? entry.id,
      arch,
      expects: isKernel || leadsToKernel ? 'linux' : 'program',
      options: entry.options ?? '',
      media: mediaOf(entry, today),
      hasOwnMenu: ownMenu !== undefined,
      hasLoader: form !== 'none',
      prepare: (secureBoot) => TRIALS[form](stick, today, { entry: entry.id, arch, secureBoot }),
    };
  });
}

function entriesToBoot(asked: readonly string[], { config, entries }: ReadBack): BootEntry[] {
  if (asked.length > 0) return asked.map((id) => entryNamed(entries, id) ?? { id, initrd: [] });
  const first = config && defaultEntry(config, entries);
  return first ? [first, ...entries] : entries;
}

function suitableAmong(candidates: readonly Candidate[], arch: Architecture | undefined): Candidate[] {
  const suitable = candidates.filter((candidate) => suits(arch, candidate));
  // Where nothing suits, the loader is left to say so.
  return suitable.length > 0 ? suitable : candidates.slice(0, 1);
}

function suits(arch: Architecture | undefined, { entry, program }: Candidate): boolean {
  const own = entry.architecture?.toLowerCase() ?? program?.architecture;
  if (arch === undefined || own === undefined || own === arch) return true;
  return arch === 'ia32' && program?.startsOnIa32 === true;
}

async function programOf(entry: BootEntry, { programs }: ReadBack): Promise<Program | undefined> {
  const content = programs.find(({ id }) => id === entry.id)?.content;
  return content && withContent(content, describeProgram);
}

async function isoBehindOwnMenu(entry: BootEntry, { stick, record }: ReadBack): Promise<LinuxIso | undefined> {
  const isos = record?.partitions.filter(({ kind }) => kind === 'iso');
  const own = isos?.find(({ entries }) => entries.some(({ id, item }) => id === entry.id && item === OWN_MENU_ITEM));
  const partition = own && stick?.partition(own.guid);
  if (!stick || !partition) return undefined;
  const volume = await readVolume(stick, partition, record);
  return volume.iso;
}

function mediaOf(entry: BootEntry, { stick, record }: ReadBack): LiveMedia | undefined {
  let own: number | undefined;
  const others = new Map<number, string>();
  for (const { guid, kind, name, entries } of record?.partitions ?? []) {
    const number = stick?.partition(guid)?.number;
    if (kind !== 'iso' || number === undefined) continue;
    if (entries.some(({ id }) => foldAscii(id) === foldAscii(entry.id))) own = number;
    else others.set(number, name);
  }
  return own === undefined ? undefined : { own, others };
}

/** A flashed ISO says in its own menu what it starts. Of any other disk nothing is known. */
async function wholeDisk(disk: Disk, arch: Architecture | undefined): Promise<BootSubject> {
  const iso = await analyseIso(contentOfSource('The disk', disk)).catch((error) => {
    if (error instanceof Refusal) return undefined;
    throw error;
  });
  const item = iso?.kind === 'linux' ? iso.items[0] : undefined;
  return {
    entry: WHOLE_DISK,
    title: item?.stickTitle ?? 'The disk',
    arch: arch ?? item?.architecture ?? HOST,
    expects: item?.linux && item.initrd.length > 0 ? 'linux' : 'program',
    options: '',
    hasOwnMenu: item?.linux !== undefined,
    hasLoader: false,
    prepare: async () => prepareFirmwareTrial(disk),
  };
}

export function architectureFor({ config, entries }: Pick<ReadBack, 'config' | 'entries'>): Architecture {
  const first = config && defaultEntry(config, entries);
  const wanted = (first ?? entries[0])?.architecture;
  return isArchitecture(wanted) ? wanted : HOST;
}

function entryNamed(entries: readonly BootEntry[], id: string): BootEntry | undefined {
  return entries.find((candidate) => foldAscii(candidate.id) === foldAscii(id));
}

export function refuseUnknownEntry(entries: readonly BootEntry[], id: string): void {
  if (entryNamed(entries, id)) return;
  const ids = entries.map((candidate) => candidate.id);
  const hint = suggest(id, ids) || ` Its entries are: ${ids.join(', ') || 'none'}.`;
  throw new Refusal(`The stick has no entry "${id}".${hint}`);
}
