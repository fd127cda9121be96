import { NOT_LINUX } from '../menu';
import { holds } from './conditions';
import { type Scope, type ScriptContext, UNKNOWN } from './context';
import { commandLine } from './expansion';
import { regexp } from './regexp';

/** Notes in the scope what the real command would bring about, and says whether that would succeed. */
type GrubCommand = (args: string[], scope: Scope, context: ScriptContext) => boolean | Promise<boolean>;

const load =
  (kind: 'linux' | 'efi', obstacle?: string): GrubCommand =>
  (args, scope, context) => {
    const [file, ...options] = args.slice(args.findIndex((arg) => !arg.startsWith('--')));
    // `chainloader +1` starts a BIOS boot sector, and `chainloader (hd1)` another disk.
    if (!file || /\+1$|\)$/.test(file)) return false;
    const path = context.pathOf(file, scope);
    scope.boot = {
      kind,
      path: path ?? file,
      initrd: [],
      options: kind === 'linux' ? commandLine(options) : options.join(' '),
      obstacle: obstacle ?? (path === undefined ? 'It starts from an image inside the ISO.' : undefined),
    };
    return true;
  };

const initrd: GrubCommand = (args, scope, context) => {
  if (scope.boot) scope.boot.initrd = args.map((file) => context.pathOf(file, scope) ?? file);
  return scope.boot !== undefined;
};

const devicetree: GrubCommand = (_, { boot }) => {
  if (boot) boot.obstacle ??= 'It needs a device tree.';
  return true;
};

const set: GrubCommand = ([assignment = ''], { variables }) => {
  const equals = assignment.indexOf('=');
  if (equals > 0) variables.set(assignment.slice(0, equals), assignment.slice(equals + 1));
  return equals > 0;
};

/** Splits off `--set=name`, `--set name` and `-s name`, and the values of the other options that take one. */
function optionsOf(args: string[], takesValue = /^$/): { target?: string; flags: string[]; operands: string[] } {
  const parsed: ReturnType<typeof optionsOf> = { flags: [], operands: [] };
  for (let index = 0; index < args.length; index++) {
    const arg = args[index] as string;
    const next = args[index + 1];
    if (arg.startsWith('--set=')) parsed.target = arg.slice('--set='.length);
    else if (arg === '--set' || arg === '-s') parsed.target = /^\w+$/.test(next ?? '') ? args[++index] : '';
    else if (takesValue.test(arg)) index++;
    else (arg.startsWith('-') ? parsed.flags : parsed.operands).push(arg);
  }
  return parsed;
}

const search =
  (impliedFlag?: string): GrubCommand =>
  async (args, scope, context) => {
    const { flags, operands, ...options } = optionsOf(args, /^(-h|--hint(-\w+)?)$/);
    // In `search -l --set LABEL` the word after `--set` is what to look for.
    const wanted = operands[0] ?? options.target ?? '';
    const targetOfFlag = operands.length > 0 ? options.target : '';
    const target = impliedFlag ? operands[1] : targetOfFlag;
    const has = (pattern: RegExp): boolean => [impliedFlag ?? '', ...flags].some((flag) => pattern.test(flag));
    const { label, uuid } = context.medium;

    let found: boolean;
    if (has(/^(--label|-n?ln?)$/)) found = wanted === label;
    else if (has(/^(--fs-uuid|-n?un?)$/)) found = wanted === uuid;
    else found = await holds(['-e', `(${context.device})${wanted}`], scope, context);
    if (found && target !== undefined) scope.variables.set(target || 'root', context.device);
    return found;
  };

const probe: GrubCommand = (args, { variables }, { medium }) => {
  const { target, flags } = optionsOf(args);
  const answers = { '-u': medium.uuid, '--fs-uuid': medium.uuid, '-l': medium.label, '--label': medium.label };
  const [, answer = UNKNOWN] = Object.entries(answers).find(([flag]) => flags.includes(flag)) ?? [];
  if (target) variables.set(target, answer);
  return true;
};

/** A question about the machine. The answer is "no", which leads to what a menu offers any machine. */
const unanswered: GrubCommand = (args, { variables }) => {
  for (const [index, arg] of args.entries()) {
    const target = arg === '--set' || arg === '-s' ? args[index + 1] : /^--set=(.*)/.exec(arg)?.[1];
    if (target) variables.set(target, UNKNOWN);
  }
  return false;
};

const exists: GrubCommand = (args, scope, context) => holds(['-f', args.at(-1) ?? ''], scope, context);

const each =
  (act: (arg: string, scope: Scope) => void): GrubCommand =>
  (args, scope) => {
    for (const arg of args) act(arg, scope);
    return true;
  };

const foreign = load('linux', NOT_LINUX);

/** Any other command, such as `insmod` or `echo`, has no bearing on what boots, and counts as a success. */
export const COMMANDS: ReadonlyMap<string, GrubCommand> = new Map<string, GrubCommand>(
  Object.entries({
    linux: load('linux'),
    linuxefi: load('linux'),
    linux16: load('linux'),
    chainloader: load('efi'),
    multiboot: foreign,
    multiboot2: foreign,
    kfreebsd: foreign,
    knetbsd: foreign,
    kopenbsd: foreign,
    initrd,
    initrdefi: initrd,
    initrd16: initrd,
    devicetree,

    set,
    unset: each((name, { variables }) => variables.delete(name)),
    export: each((name, { exported }) => exported.add(name)),
    read: each((name, { variables }) => variables.set(name, UNKNOWN)),
    setparams(args, scope) {
      scope.args = args;
      return true;
    },
    shift([count = '1'], scope, context) {
      context.spend(scope.args.length);
      const possible = Number(count) <= scope.args.length;
      if (possible) scope.args = scope.args.slice(Number(count));
      return possible;
    },

    false: () => false,
    test: holds,
    '[': (args, scope, context) => args.at(-1) === ']' && holds(args.slice(0, -1), scope, context),

    search: search(),
    'search.file': search('--file'),
    'search.fs_label': search('--label'),
    'search.fs_uuid': search('--fs-uuid'),
    probe,
    loopback(args, _, { loops }) {
      loops.add(optionsOf(args).operands[0] ?? '');
      return true;
    },
    background_image: exists,
    loadfont: (args, scope, context) => !args[0]?.includes('/') || exists(args, scope, context),

    cpuid: (_, __, { medium }) => medium.architecture === 'x64' || medium.architecture === 'ia32',
    keystatus: unanswered,
    hwmatch: unanswered,
    smbios: unanswered,
    regexp,
  } satisfies Record<string, GrubCommand>),
);
