import { unlessDamaged } from '../base/errors';
import { withContent } from '../disk/content';
import type { BootEntry } from '../formats/boot-config/model';
import { describeProgram } from '../formats/pe/program';
import { OWN_MENU_ITEM } from '../isos/linux-iso';
import { doubtAnswerFiles } from './answer-files';
import { doubtClash } from './clashes';
import { doubtInitrds, doubtRoot, type InitrdMemo } from './initrds';
import { doubtNamedVolumes } from './named-volumes';
import { doubtRootImage } from './root-image';
import type { Doubt, EntryInView, Objection, StickView } from './stick-view';
import { doubtUnpinned, doubtUntried } from './untried';

type Rule = (subject: EntryInView, memo: InitrdMemo) => Objection[] | Promise<Objection[]>;

const RULES: Rule[] = [
  doubtInitrds,
  doubtRoot,
  doubtRootImage,
  doubtNamedVolumes,
  doubtClash,
  doubtUntried,
  doubtUnpinned,
  doubtAnswerFiles,
];

/**
 * What the files of a stick show to be wrong with its entries. Planning and read-back both ask here,
 * so that a warning which was given before writing is in every later report.
 */
export async function doubtsAbout(stick: StickView, memo: InitrdMemo = new Map()): Promise<Doubt[]> {
  // The items of one ISO share its faults, and each is told once.
  const byMessage = new Map<string, Doubt>();
  for (const entry of stick.entries) {
    // A damaged volume, or a program that cannot load, is refused by planning and fails another check of read-back.
    const subject = await unlessDamaged(subjectOf(stick, entry));
    if (!subject) continue;
    for (const rule of RULES) {
      const apply = async (): Promise<Objection[]> => rule(subject, memo);
      const objections = await unlessDamaged(apply());
      for (const objection of objections ?? []) {
        if (!byMessage.has(objection.message)) byMessage.set(objection.message, { ...objection, entry: entry.id });
      }
    }
  }
  return [...byMessage.values()];
}

async function subjectOf(stick: StickView, entry: BootEntry): Promise<EntryInView> {
  const startsFrom = entry.volume
    ? stick.volumes.find(({ guid }) => guid === entry.volume?.toLowerCase())
    : stick.volumes[0];
  const find = async (path: string): ReturnType<EntryInView['find']> => startsFrom?.files?.find(path);
  const origin = stick.volumes.find(({ iso, entries }) => iso && entries.some(({ id }) => id === entry.id));
  const home = origin?.iso && { ...origin, iso: origin.iso };
  const itemId = home?.entries.find(({ id }) => id === entry.id)?.item;
  const subject = { stick, entry, name: `"${entry.title ?? entry.id}"`, find, home };

  if (home && itemId === OWN_MENU_ITEM) {
    const main = home.iso.items.find(({ linux }) => linux);
    const linux = main?.linux && { kernel: main.linux.path, options: main.options };
    return { ...subject, linux, viaOwnMenu: true };
  }
  const item = home?.iso.items.find(({ id }) => id === itemId);
  const kernel = item?.linux?.path ?? entry.linux ?? entry.efi ?? '';
  const linux = (await startsLinux(entry, find)) ? { kernel, options: entry.options ?? '' } : undefined;
  return { ...subject, linux, viaOwnMenu: false };
}

/** iPXE and Memtest86+ are started with `linux` too, and give their own names. */
async function startsLinux({ linux, efi }: BootEntry, find: EntryInView['find']): Promise<boolean> {
  const content = await find(linux ?? efi ?? '');
  if (!content) return linux !== undefined;
  const { kind, title } = await withContent(content, describeProgram);
  return kind === 'application' ? linux !== undefined && title === undefined : kind !== 'driver';
}
