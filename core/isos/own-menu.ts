import { posix } from 'node:path';
import { contentOfBytes, type VolumeFile } from '../disk/content';
import { foldName } from '../formats/fat/names';
import { readBlsMenu } from '../formats/menus/bls';
import { menuReader } from '../formats/menus/menu';
import type { BootProgram } from './boot-programs';
import { type DiscFiles, efiImageFilesOf, isoFilesOf, mergeFiles, refuseUnfitNames } from './disc-files';
import type { OwnMenu } from './linux-iso';
import type { IsoMedium } from './medium';
import { grubMenusOf } from './menus';

/** Where the builds of GRUB look first, on the volume that they started from. */
const FIRST_CONFIGS = ['/EFI/BOOT/grub.cfg', '/boot/grub/grub.cfg', '/boot/grub2/grub.cfg'];

const isGrubConfig = (path: string): boolean => /\/grub\.cfg$/i.test(path);

/** Firmware would start the EFI image of a flashed ISO, so that is copied. Without one, `/EFI` stands in for it. */
export async function ownMenuOf(medium: IsoMedium, loader: BootProgram): Promise<OwnMenu> {
  const parts = [loader.inImage ? await efiImageFilesOf(medium) : await isoFilesOf(medium, '/EFI')];
  if (loader.program.bootLoader === 'systemd-boot') parts.push(await filesOfSystemdBoot(medium));
  const menus = await grubMenusOf(medium);
  const script = await scriptToMenu(medium, menus);

  const nothing = contentOfBytes('grub.cfg', Buffer.alloc(0));
  const places = new Map([...FIRST_CONFIGS, ...menus].filter(isGrubConfig).map((path) => [foldName(path), path]));
  if (script) parts.push({ files: [...places.values()].map((path) => ({ path, content: nothing })), directories: [] });
  const { files, directories } = mergeFiles(...parts);
  refuseUnfitNames(medium.name, { files, directories });

  const replaced = script ? files.filter(({ path }) => isGrubConfig(path)) : [];
  return {
    tree: { files: files.filter((file) => !replaced.includes(file)), directories },
    program: files.find(({ path }) => foldName(path) === foldName(loader.path))?.path ?? loader.path,
    configs(isoGuid) {
      const bytes = Buffer.from(scriptToIso(medium, isoGuid) + script);
      return replaced.map(({ path }) => ({ path, content: contentOfBytes(path, bytes) }));
    },
  };
}

/** It reads nothing but the FAT volume that it started from. */
async function filesOfSystemdBoot(medium: IsoMedium): Promise<DiscFiles> {
  const { items } = await readBlsMenu(medium);
  const files: VolumeFile[] = [];
  for (const path of new Set(items.flatMap((item) => [item.path, ...item.initrd]))) {
    const content = await medium.find(path);
    if (content) files.push({ path, content });
  }
  return mergeFiles(await isoFilesOf(medium, '/loader'), { files, directories: [] });
}

/**
 * Left to itself, GRUB takes any partition that has the file it searches for. Every build can search by UUID, but
 * that is only the ISO's date, so a build that has `probe` then narrows it to the very partition.
 */
function scriptToIso({ uuid, label }: IsoMedium, isoGuid: string): string {
  return [
    `search --no-floppy --set=root ${uuid ? `--fs-uuid ${uuid}` : `--label ${quoted(label)}`}`,
    'for iso_device in (hd*,gpt*); do',
    '  probe --part-uuid --set=iso_guid "$iso_device"',
    `  if [ "$iso_guid" = ${isoGuid} ]; then set root="$iso_device"; break; fi`,
    'done',
    '',
  ].join('\n');
}

/** Empty if the ISO has no menu for GRUB. */
async function scriptToMenu(medium: IsoMedium, menus: readonly string[]): Promise<string> {
  const read = menuReader(medium);
  const texts = new Map<string, string>();
  for (const path of menus) texts.set(path, (await read(path)) ?? '');
  // A config without items only searches for the real one, and could find that of another ISO.
  const withItems = menus.find((path) => /\b(menuentry|submenu)\b/.test(texts.get(path) ?? ''));
  const onDisc: string[] = [];
  for (const path of menus) {
    if (await medium.volume.find(path)) onDisc.push(path);
  }
  const menu = withItems ?? onDisc.at(-1) ?? menus[0];
  if (menu === undefined) return '';
  if (!onDisc.includes(menu)) return `${texts.get(menu)}\n`;
  return `set prefix="($root)"${quoted(posix.dirname(menu))}\nconfigfile ${quoted(menu)}\n`;
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
