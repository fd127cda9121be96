import { glyphsExist, glyphsFor } from './glyphs';
import type { BootEntry } from './model';

// The twin of `efi-payload/screens/menu.c` and `frame.c`. A test holds it to the real loader's screen.

/** The UEFI console's colours for each kind of text. */
export const MENU_STYLES = {
  plain: { color: '#999999', background: '#000000' },
  strong: { color: '#ffffff', background: '#000000' },
  accent: { color: '#009999', background: '#000000' },
  selected: { color: '#000000', background: '#009999' },
} as const;

export type MenuStyle = keyof typeof MENU_STYLES;

export interface MenuSpan {
  text: string;
  style: MenuStyle;
}

export interface MenuState {
  /** The label of the volume. */
  label?: string;
  /** Those that the machine shows. */
  entries: readonly BootEntry[];
  /** An index into `entries`. The built-in items follow them. */
  selected: number;
  /** Left out when there is no countdown. */
  secondsLeft?: number;
  fingerprint: string;
  editor: boolean;
  /** Whether the firmware can restart into its setup. Most can. */
  firmwareSetup?: boolean;
}

const TOOLS = [
  ['c', 'Check this stick'],
  ['i', 'Machine information'],
  ['f', 'Firmware setup'],
  ['r', 'Restart'],
  ['o', 'Power off'],
] as const;

const MIN_WIDTH = 56;
/** A margin, the item's key and a gap before its title, and a margin after it. */
const ITEM_PADDING = 7;
/** Heading, rule and a gap above the list; a gap, rule, status and keys below it. */
const FRAME_ROWS = 7;

/** The menu as the loader first draws it: `rows` rows, whose spans add up to `columns` characters each. */
export function menuScreen(state: MenuState, columns = 80, rows = 25): MenuSpan[][] {
  const { entries, selected } = state;
  const titles = entries.map((entry) => glyphsFor(titleOf(entry, entries)));
  const tools = TOOLS.filter(([key]) => key !== 'f' || state.firmwareSetup !== false);
  const width = Math.min(Math.max(MIN_WIDTH, ...titles.map(({ length }) => length + ITEM_PADDING)), columns - 4);
  const visible = Math.min(entries.length, rows - 2 - FRAME_ROWS - tools.length - 1);
  const first = Math.max(Math.min(selected, entries.length - 1) - visible + 1, 0);
  const below = entries.length - first - visible;

  const item = (index: number, key: string, title: string, style: MenuStyle): MenuSpan[] => [
    { text: `${index === selected ? '>' : ' '} ${key}  `, style: index === selected ? 'selected' : 'accent' },
    { text: `${fit(title, width - ITEM_PADDING)}  `, style: index === selected ? 'selected' : style },
  ];
  const line = (text: string, style: MenuStyle): MenuSpan[] => [{ text: fit(text, width), style }];
  const more = (count: number, where: string): MenuSpan[] => line(count ? `     ${count} more ${where}` : '', 'accent');
  const note = `config ${state.fingerprint}`;
  const rule = line('─'.repeat(width), 'accent');

  const block: MenuSpan[][] = [
    [
      { text: `${fit(glyphsFor(state.label || 'Bootproof'), width - note.length - 1)} `, style: 'strong' },
      { text: note, style: 'plain' },
    ],
    rule,
    more(first, 'above'),
    ...titles
      .map((title, index) => item(index, index < 9 ? String(index + 1) : ' ', title, 'strong'))
      .slice(first, first + visible),
    more(below, 'below'),
    ...tools.map(([key, title], index) => item(entries.length + index, key, title, 'plain')),
    line('', 'plain'),
    rule,
    line(state.secondsLeft ? `Starting in ${state.secondsLeft} s. Any key stops the countdown.` : '', 'strong'),
    line(keysFor(state), 'plain'),
  ];

  const top = Math.floor((rows - block.length) / 2);
  const left = Math.floor((columns - width) / 2);
  const gap = (size: number): MenuSpan => ({ text: ' '.repeat(size), style: 'plain' });
  return Array.from({ length: rows }, (_, row) => {
    const spans = block[row - top];
    return spans ? [gap(left), ...spans, gap(columns - left - width)] : [gap(columns)];
  });
}

function keysFor({ entries, selected, editor }: MenuState): string {
  if (selected >= entries.length) return 'Up/Down choose   Enter select';
  return `Up/Down choose   Enter start${editor ? '   e edit options' : ''}`;
}

/** The id or version follows a title that is shared, or that cannot be drawn. */
export function titleOf(entry: BootEntry, entries: readonly BootEntry[]): string {
  const title = entry.title ?? entry.id;
  if (entry.title && !glyphsExist(title)) return `${title} (${entry.id})`;
  const twins = entries.filter((other) => other !== entry && (other.title ?? other.id) === title);
  if (twins.length === 0) return title;
  const telling = entry.version && twins.every(({ version }) => version !== entry.version);
  return `${title} (${telling ? entry.version : entry.id})`;
}

function fit(text: string, width: number): string {
  return text.length > width ? `${text.slice(0, width - 3)}...` : text.padEnd(width);
}
