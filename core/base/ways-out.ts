import { worded } from './wording';

/** What a message was made from, such as the `path` that was not found. */
export type Values = Readonly<Record<string, string | number>>;

// The window has a button for each, in renderer/ui/ways-out.tsx.
const WORDS = {
  flash: () =>
    worded(
      'To write it as it is, to a stick of its own, use `bootproof flash`.',
      'It can be written as it is, to a stick of its own.',
    ),
  'own-menu': () =>
    worded(
      'To try it with its own boot loader, give its entry "ownMenu": true.',
      'It can be tried with its own boot loader.',
    ),
  'stick-menu': () =>
    worded(`Remove "ownMenu", so that the stick's menu starts it.`, "Let the stick's menu start it instead."),
  /** With the recipe's key as `setting`. */
  clear: ({ setting }) => worded(`Remove "${setting}".`, 'Remove this setting.'),
  'as-driver': () => worded('List it under "drivers".', 'Add it as a driver instead.'),
  sign: () => worded('Add "secureBoot" to the recipe.', 'Set up signing under Secure Boot.'),
  create: () => worded('Use `create` to write it anew.', 'Write it anew, as a new stick.'),
  repair: () => `${worded('`repair`', 'A repair')} writes it again.`,
  accept: () => `If you edited it, ${worded('accept the edit: `update --accept PATH`', 'keep your edit')}.`,
  'test-drive': () => `${worded('`bootproof test-drive`', 'The capacity test')} shows whether it is sound.`,
  /** With the command's own words for it as `flags`. */
  allow: ({ flags }) => `If you do mean it, ${worded(`add ${flags}`, 'tick the box that allows it')}.`,
  /** With the missing file as `path`. That it is to be found goes without saying. */
  locate: () => '',
  /** With this system's shell command as `command`. */
  install: ({ command }) => worded(`Install it with "${command}".`, 'One command installs it.'),
} satisfies Record<string, (values: Values) => string>;

/** Something that the user can do about an error or a finding. */
export type WayOut = keyof typeof WORDS;

export function wayOutInWords(way: WayOut, values: Values = {}): string {
  return WORDS[way](values);
}
