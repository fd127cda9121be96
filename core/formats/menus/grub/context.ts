import { posix } from 'node:path';
import { FormatError } from '../../../base/errors';
import { type MenuItem, type MenuMedium, menuReader } from '../menu';
import { parseScript, type Statement } from './syntax';

/** Stands for a value that only the running machine knows. A noncharacter, so no real menu holds it. */
export const UNKNOWN = '\uffff';

/** Bounds time and memory. A statement, a word and 16 characters of text each take about one. */
const MAX_STEPS = 1_000_000;
const STEPS_PER_LOOKUP = 50;
const STEPS_PER_PARSED_PART = 16;

/** What the menu calls the medium. */
const DEVICE = 'cd0';

const GRUB_CPUS: Record<string, string> = { x64: 'x86_64', ia32: 'i386', aa64: 'arm64' };

const FEATURES = [
  'chainloader_bpb',
  'ntldr',
  'platform_search_hint',
  'default_font_path',
  'all_video_module',
  'menuentry_id',
  'menuentry_options',
  '200_final',
  'nativedisk_cmd',
  'timeout_style',
];

/** A `menuentry` or `submenu`. GRUB runs its body only when it is chosen, after the rest of the file. */
export interface MenuBlock {
  title: string;
  id?: string;
  isSubmenu: boolean;
  args: string[];
  body: Statement[];
}

/** What the commands of one menu, or of one chosen entry, can change. */
export interface Scope {
  variables: Map<string, string>;
  exported: Set<string>;
  /** `$1` and so on. */
  args: string[];
  choices: MenuBlock[];
  boot?: Pick<MenuItem, 'kind' | 'path' | 'initrd' | 'options' | 'obstacle'>;
  /** The file that `configfile` went on to. */
  nextFile?: string;
}

/** The scope in which GRUB for UEFI starts on the medium itself. */
export function firstScope(architecture: string, prefix: string): Scope {
  const variables = new Map([
    ['root', DEVICE],
    ['prefix', `(${DEVICE})${prefix}`],
    ['cmdpath', `(${DEVICE})/EFI/BOOT`],
    ['grub_platform', 'efi'],
    ['grub_cpu', GRUB_CPUS[architecture] ?? architecture],
    ...FEATURES.map((name): [string, string] => [`feature_${name}`, 'y']),
  ]);
  return { variables, exported: new Set(variables.keys()), args: [], choices: [] };
}

/** What lasts for the whole reading of a menu: the medium, the scripts and functions, and the budget. */
export class ScriptContext {
  readonly device = DEVICE;
  readonly functions = new Map<string, Statement[]>();
  /** Devices that `loopback` made of files. */
  readonly loops = new Set<string>();
  fault?: string;

  private steps = 0;
  private readonly scripts = new Map<string, Statement[] | undefined>();
  private readonly readText: (path: string) => Promise<string | undefined>;

  constructor(readonly medium: MenuMedium) {
    this.readText = menuReader(medium);
  }

  spend(steps: number): void {
    this.steps += steps;
    if (this.steps > MAX_STEPS) throw new FormatError('Its menu runs in a loop, or is far larger than any real one.');
  }

  /** `($root)/boot/x` as `/boot/x`, or undefined if it is inside a loop device. Any other device is the medium. */
  pathOf(name: string, scope: Scope): string | undefined {
    const [, device = scope.variables.get('root') ?? '', path = ''] = /^(?:\(([^)]*)\))?(.*)/s.exec(name) ?? [];
    return this.loops.has(device.replace(/^\(|\)$|,.*/gs, '')) ? undefined : posix.normalize(`/${path}`);
  }

  async sizeOf(path: string | undefined): Promise<number | undefined> {
    this.spend(STEPS_PER_LOOKUP);
    return path === undefined ? undefined : (await this.medium.find(path))?.size;
  }

  async list(path: string | undefined): Promise<string[] | undefined> {
    const names = path === undefined ? undefined : await this.medium.list(path);
    this.spend(STEPS_PER_LOOKUP + (names?.length ?? 0));
    return names;
  }

  async script(path: string): Promise<Statement[] | undefined> {
    this.spend(STEPS_PER_LOOKUP);
    if (!this.scripts.has(path)) {
      const text = await this.readText(path);
      this.scripts.set(path, text === undefined ? undefined : this.parse(text, path));
    }
    return this.scripts.get(path);
  }

  parse(text: string, name: string): Statement[] {
    const { statements, faultLine } = parseScript(text, () => this.spend(STEPS_PER_PARSED_PART));
    if (faultLine) this.fault ??= `Line ${faultLine} of ${name} has a syntax error.`;
    return statements;
  }
}
