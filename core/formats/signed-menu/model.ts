import type { Architecture } from '../../base/architecture';
import { glyphsFor } from '../boot-config/glyphs';
import { titleOf } from '../boot-config/menu-screen';
import type { BootConfig, BootEntry, BootSettings } from '../boot-config/model';
import { defaultEntry } from '../boot-config/parse';
import { kernelWords, programWords } from './options';

// The signed menu is a script for a distribution's GRUB that offers what our loader's config offers.
// A *pair* is a shim and a GRUB that it trusts. Firmware starts the *front* pair, which shows the menu
// and hands over to a *further* pair for a kernel that only that one trusts.

/** What GRUB calls each processor. */
export const GRUB_CPUS: Record<Architecture, string> = { x64: 'x86_64', ia32: 'i386', aa64: 'arm64' };

/** What follows the title of an entry that Secure Boot is expected to refuse. */
export const TITLE_NOTES = { refused: ' [needs Secure Boot off]', enrolment: " [enrol this stick's key first]" };

/** The way by which one entry is started. */
export interface Route {
  /** The folder of the further pair that starts it. */
  via?: string;
  /** It is a unified kernel image, which GRUB starts as a program. */
  unified?: boolean;
  note?: keyof typeof TITLE_NOTES;
}

export interface SignedMenuItem extends Pick<Route, 'via' | 'note'> {
  id: string;
  title: string;
  command: 'linux' | 'chainloader';
  path: string;
  words: string[];
  initrd: string[];
  devicetree?: string;
  volume?: string;
}

/** The menu that the machines of one architecture show. */
export interface ShownMenu {
  items: SignedMenuItem[];
  /** An index into `items`. */
  default: number;
  timeout: BootSettings['timeout'];
  editor: boolean;
}

export function entriesFor(architecture: Architecture, entries: readonly BootEntry[]): BootEntry[] {
  return entries.filter((entry) => (entry.architecture ?? architecture) === architecture);
}

/** Our loader's menu in GRUB's terms. Planning writes the script from this, and verifying holds the script to it. */
export function menuOf(config: BootConfig, architecture: Architecture, routeOf: (id: string) => Route): ShownMenu {
  const shown = entriesFor(architecture, config.entries);
  const chosen = defaultEntry(config, shown);
  return {
    items: shown.map((entry) => itemOf(entry, glyphsFor(titleOf(entry, shown)), routeOf(entry.id))),
    default: chosen ? shown.indexOf(chosen) : 0,
    timeout: config.settings.timeout,
    editor: config.settings.editor,
  };
}

export function commandFor(
  { linux }: Pick<BootEntry, 'linux'>,
  unified: boolean | undefined,
): SignedMenuItem['command'] {
  return linux && !unified ? 'linux' : 'chainloader';
}

function itemOf(entry: BootEntry, title: string, { via, unified, note }: Route): SignedMenuItem {
  const { id, options = '', initrd, devicetree, volume } = entry;
  const command = commandFor(entry, unified);
  const words = command === 'linux' ? kernelWords(options) : programWords(options);
  return { id, title, command, path: entry.linux ?? entry.efi ?? '', words, initrd, devicetree, volume, via, note };
}
