import type { Architecture } from '../../base/architecture';
import { GRUB_CPUS, type ShownMenu, type SignedMenuItem, TITLE_NOTES } from './model';
import { quote } from './options';
import { SCRIPT_FUNCTIONS } from './script-functions';

/** The modules that the script uses where a GRUB has them. */
const OPTIONAL_MODULES = ['loadenv', 'probe', 'regexp', 'search', 'sleep', 'smbios'];

const HOTKEYS = 9;

/** What the script must know of a GRUB. */
export interface GrubTraits {
  version: string;
  modules: readonly string[];
  /** `initrd` reads the files at once. Otherwise GRUB reads them when the kernel asks. */
  readsInitrdAtOnce: boolean;
}

export interface ScriptSection {
  architecture: Architecture;
  menu: ShownMenu;
  front: GrubTraits;
  /** By the folder of each further pair: its GRUB, and the path of its shim. */
  further: ReadonlyMap<string, { grub: GrubTraits; shim: string }>;
  loader: { path: string; isSigned: boolean };
  /** shim's key manager, if the stick has a key to enrol. */
  keyManager?: string;
}

export interface MenuScript {
  /** A file that sets `$config` and `$contents`. */
  contentsPath: string;
  receipts: boolean;
  sections: ScriptSection[];
  /** The GUIDs of the stick's own FAT partitions, each of whose volume ids is the start of its GUID. */
  ownVolumes: readonly string[];
}

const WAYS_OUT = {
  refused: ['Secure Boot refuses this entry.', "Turn Secure Boot off in the firmware's setup to start it."],
  enrolment: ['Secure Boot refuses this entry for now.', 'Choose "Enrol this stick\'s key" in the menu first.'],
  unexpected: [
    'This entry could not be read, or Secure Boot refused it.',
    "If the error above is about a signature, turn Secure Boot off in the firmware's setup.",
  ],
};

export function formatScript(script: MenuScript): string {
  const contents = `"($stick)${script.contentsPath}"`;
  const lines = [
    '# The signed menu, written by Bootproof from the config in /loader. Change the recipe, not this file.',
    `set receipts=${script.receipts ? 'y' : 'n'}`,
    SCRIPT_FUNCTIONS,
    `if [ -f ${contents} ]; then source ${contents}; fi`,
    ...script.sections.flatMap((section) => ['', ...sectionLines(section, script)]),
  ];
  return `${lines.join('\n')}\n`;
}

/** For the other places where a GRUB may look for its config. `pair` is the folder of a further pair. */
export function formatStub(scriptPath: string, pair?: string): string {
  return `${pair ? `set pair=${quote(pair)}\n` : ''}source ${scriptPath}\n`;
}

function sectionLines(section: ScriptSection, script: MenuScript): string[] {
  const handOvers = section.menu.items.flatMap((item) => {
    const further = item.via && section.further.get(item.via);
    if (!item.via || !further) return [];
    const start = startLines(item, further.grub, script);
    // `exit` goes back through this pair's shim to the front GRUB and its menu.
    const body = [...traitLines(further.grub), ...start, 'pause 10', 'exit'];
    return block(`if is_in ${quote(item.via)}; then`, body, 'fi');
  });
  const body = [
    `set arch=${section.architecture}`,
    ...handOvers,
    ...loaderLines(section),
    ...traitLines(section.front),
    ...settingLines(section.menu),
    ...section.menu.items.flatMap((item, index) => itemLines(item, index, section, script)),
    ...toolLines(section, script),
  ];
  return block(`if [ "$grub_cpu" = ${GRUB_CPUS[section.architecture]} ]; then`, body, 'fi');
}

function traitLines({ version, modules }: GrubTraits): string[] {
  const present = OPTIONAL_MODULES.filter((module) => modules.includes(module));
  return [`set grub=${quote(version)}`, ...present.map((module) => `set has_${module}=y`), 'open_receipts'];
}

/** Whether the key is enrolled can only be found out by trying. */
function loaderLines({ loader }: ScriptSection): string[] {
  const start = ['hide_errors', `if chainloader ${loader.path}; then`, '  show_errors', '  boot', 'fi', 'show_errors'];
  return loader.isSigned ? start : block('if [ "$secure" = n ]; then', start, 'fi');
}

function settingLines(menu: ShownMenu): string[] {
  const lines = [`set default=${menu.default}`, `set timeout=${menu.timeout === 'never' ? -1 : menu.timeout}`];
  // With this style a key that is held down still brings the menu up.
  if (menu.timeout === 0) lines.push('set timeout_style=hidden');
  // Nobody is a superuser, so nobody may edit an entry or open the command line.
  if (!menu.editor) lines.push("set superusers=''");
  // A further GRUB that cannot tell where it is would come here, and hand over to itself for ever.
  if (menu.items[menu.default]?.via) lines.push('if [ -z "$here" ]; then unset timeout; fi');
  return [...lines, ...block('if [ -n "$trial_item" ]; then', ['default="$trial_item"', 'timeout=0'], 'fi')];
}

function itemLines(
  item: SignedMenuItem,
  index: number,
  { front, further }: ScriptSection,
  script: MenuScript,
): string[] {
  const flags = [`--id=${quote(item.id)}`, '--unrestricted', ...(index < HOTKEYS ? [`--hotkey=${index + 1}`] : [])];
  const title = item.title + (item.note ? TITLE_NOTES[item.note] : '');
  const shim = item.via && further.get(item.via)?.shim;
  const body = shim ? either(`chainloader ${quote(shim)}`, ['boot'], [refusal(item)]) : startLines(item, front, script);
  return block(`menuentry ${flags.join(' ')} -- ${quote(title)} {`, body, '}');
}

function startLines(item: SignedMenuItem, grub: GrubTraits, { ownVolumes }: MenuScript): string[] {
  const { id, command, path, words, initrd, devicetree, volume } = item;
  const isWhole = command === 'linux' && (initrd.length === 0 || grub.readsInitrdAtOnce);
  const giveUp = [`give_up ${quote(id)}`];

  let lines = [`start ${quote(id)}${isWhole ? ' whole' : ''}`];
  if (initrd.length > 0) lines = either(['initrd', ...initrd.map(quote)].join(' '), lines, giveUp);
  lines = either([command, ...[path, ...words].map(quote)].join(' '), lines, [refusal(item)]);
  if (devicetree) lines = either(`devicetree ${quote(devicetree)}`, lines, [refusal(item)]);
  if (!volume) return lines;

  const volumeId = ownVolumes.includes(volume) ? ` ${volume.slice(0, 4)}-${volume.slice(4, 8)}` : '';
  return [...either(`find_volume ${quote(volume)}${volumeId}`, lines, [refusal(item)]), 'set root="$stick"'];
}

function refusal({ id, note }: SignedMenuItem): string {
  return ['refuse', ...[id, ...WAYS_OUT[note ?? 'unexpected']].map(quote)].join(' ');
}

function toolLines({ front, keyManager }: ScriptSection, { receipts }: MenuScript): string[] {
  const tool = (title: string, module: string, body: string[]): string[] =>
    front.modules.includes(module) ? block(`menuentry --unrestricted ${quote(title)} {`, body, '}') : [];
  const leaveReceipt = [
    'set latest=',
    'set writable=n',
    "record '' shown",
    ...either(
      '[ "$writable" = y ]',
      ["echo 'The receipt is on the stick. It will also record the entry that you start now.'", 'pause 3'],
      ["echo 'The stick takes no receipt, and may be write-protected. Restarting.'", 'pause 10', 'reboot'],
    ),
  ];
  return [
    ...(receipts ? tool('Leave a receipt', 'loadenv', leaveReceipt) : []),
    ...(keyManager ? tool("Enrol this stick's key", 'chain', [`chainloader ${keyManager}`]) : []),
    ...tool('Firmware setup', 'efifwsetup', ['fwsetup']),
    ...tool('Restart', 'reboot', ['reboot']),
    ...tool('Power off', 'halt', ['halt']),
  ];
}

function either(condition: string, then: string[], otherwise: string[]): string[] {
  return [...block(`if ${condition}; then`, then, 'else'), ...indent(otherwise), 'fi'];
}

function block(opening: string, body: string[], closing: string): string[] {
  return [opening, ...indent(body), closing];
}

function indent(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
