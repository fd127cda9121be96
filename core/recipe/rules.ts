import { Refusal } from '../base/errors';
import { asFinding, explain, type Finding } from '../base/finding';
import { parseSize } from '../base/sizes';
import { worded } from '../base/wording';
import { labelProblem, nameProblem } from '../formats/fat/names';
import { accountProblem, keyboardProblem, languageProblem } from '../formats/unattend/options';
import { dataLabelProblem } from './data-partition';
import { type Problem, RecipeError } from './problems';
import { initrdsOf, type Recipe, type RecipeEntry, type RecipeFile } from './schema';
import { checkShape, suggest } from './shape';
import { normaliseStickPath } from './stick-path';

const KINDS = ['linux', 'efi', 'iso'] as const;
type ProgramKey = (typeof KINDS)[number];

const ID = /^[A-Za-z0-9_][A-Za-z0-9_.+-]{0,63}$/;
const GUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** The kinds of entry that each key makes sense for. */
const KINDS_FOR_KEY: Partial<Record<keyof RecipeEntry, readonly ProgramKey[]>> = {
  initrd: ['linux'],
  devicetree: ['linux', 'efi'],
  volume: ['linux', 'efi'],
  sha256: ['iso'],
  isoOptions: ['iso'],
  ownMenu: ['iso'],
  menu: ['iso'],
  persistence: ['iso'],
  windows: ['iso'],
  files: ['iso'],
};

type Note = (key: string, said: string | Finding | undefined | false) => void;

/** Everything that can be told about a recipe without opening a file. */
export function checkRecipe(value: unknown): Problem[] {
  const problems = checkShape(value);
  if (problems.length > 0) return problems;
  const recipe = value as Recipe;
  const note: Note = (key, said) => said && problems.push({ key, ...asFinding(said) });

  checkSettings(recipe, note);
  const ids = new Set<string>();
  recipe.entries.forEach((entry, index) => {
    const noteHere: Note = (key, message) => note(`entries[${index}]${key && `.${key}`}`, message);
    noteHere('id', ids.has(entry.id.toLowerCase()) && `An earlier entry has the id "${entry.id}". Give each its own.`);
    ids.add(entry.id.toLowerCase());
    noteHere('sign', entry.sign && !recipe.secureBoot && explain('no-signing-key', 'Signing needs a key.', ['sign']));
    checkEntry(entry, noteHere);
  });
  checkFiles(recipe.files, note);
  return problems;
}

export function parseRecipe(value: unknown): Recipe {
  const problems = checkRecipe(value);
  if (problems.length > 0) throw new RecipeError(problems);
  return value as Recipe;
}

/** The id of the menu entry for one of an ISO's further items. */
export function idOfIsoItem(entryId: string, item: string): string {
  return `${entryId}-${item}`;
}

/** The id of the menu entry that starts a live system without its store. */
export function idOfFreshStart(entryId: string): string {
  return `${entryId}-fresh`;
}

/** The ids of the menu entries that an entry gives, as far as the recipe tells. */
export function menuIdsOf({ id, menu = [], persistence }: RecipeEntry): string[] {
  const fresh = persistence === undefined ? [] : [idOfFreshStart(id)];
  return [id, ...fresh, ...menu.map(({ item }) => idOfIsoItem(id, item))];
}

function checkSettings(recipe: Recipe, note: Note): void {
  const { label, data, espSize, entries, default: wanted } = recipe;
  note('label', label !== undefined && labelProblem(label));
  if (typeof data === 'object') {
    note('data.label', data.label !== undefined && dataLabelProblem(data.label, data.fileSystem));
    note('data.size', sizeProblem(data.size));
  }
  note('espSize', sizeProblem(espSize));
  note('entries', entries.length === 0 && 'There is nothing to boot. Add a kernel, an EFI program or an ISO.');

  const ids = entries.flatMap(menuIdsOf);
  if (wanted !== undefined && !ids.includes(wanted)) {
    note('default', `No entry has the id "${wanted}".${suggest(wanted, ids) || ` The ids are ${ids.join(', ')}.`}`);
  }

  if (recipe.loader === false) {
    const lone = entries.length === 1 && entries[0]?.iso !== undefined;
    note('loader', !lone && 'Only a stick with one Windows ISO, and no other entry, can do without the loader.');
    note('entries[0].persistence', entries[0]?.persistence !== undefined && 'Persistence needs the loader.');
    for (const key of ['drivers', 'secureBoot'] as const) {
      note(
        key,
        recipe[key] !== undefined &&
          `This is for the loader, and ${worded('"loader" is false', 'the stick is to have no boot menu')}. Remove one of the two.`,
      );
    }
  }
}

function checkEntry(entry: RecipeEntry, note: Note): void {
  note(
    'id',
    ID.test(entry.id)
      ? nameProblem(entry.id)
      : 'An id has up to 64 letters, digits, "-", "_", "+" or ".", and starts with a letter, a digit or "_".',
  );

  const [kind, second] = KINDS.filter((key) => entry[key] !== undefined);
  note(
    '',
    !kind && `An entry needs ${worded('one of "linux", "efi" or "iso"', 'a kernel, an EFI program or an ISO')}.`,
  );
  if (kind && second)
    note(second, `An entry starts one thing, and this one has ${kindInWords(kind)} already. Make two entries.`);
  for (const [key, kinds] of Object.entries(KINDS_FOR_KEY)) {
    const given = key === 'initrd' ? initrdsOf(entry).length > 0 : entry[key as keyof RecipeEntry] !== undefined;
    note(
      key,
      given &&
        kind &&
        !kinds.includes(kind) &&
        `This goes with ${kinds.map(kindInWords).join(' or ')}, not with ${kindInWords(kind)}.`,
    );
  }

  for (const key of ['title', 'version', 'options'] as const) note(key, lineProblem(entry[key]));
  entry.menu?.forEach((item, index, menu) => {
    for (const key of ['title', 'options'] as const) note(`menu[${index}].${key}`, lineProblem(item[key]));
    const repeated = menu.findIndex((other) => other.item === item.item) < index;
    note(`menu[${index}].item`, repeated && `"${item.item}" is listed twice.`);
  });

  note('persistence', sizeProblem(entry.persistence));
  if (entry.ownMenu) {
    for (const key of ['options', 'persistence'] as const) {
      note(
        key,
        Boolean(entry[key]) &&
          `${worded('With "ownMenu" the', 'The')} ISO's own menu gives the options. Remove one of the two.`,
      );
    }
  }
  checkFiles(entry.files, note);
  const { localAccount, language, keyboard } = entry.windows ?? {};
  note('windows.localAccount', localAccount !== undefined && accountProblem(localAccount));
  note('windows.language', language !== undefined && languageProblem(language));
  note('windows.keyboard', keyboard !== undefined && keyboardProblem(keyboard));

  const { volume, sha256 } = entry;
  note(
    'volume',
    volume !== undefined && !GUID.test(volume) && 'This is not a partition GUID, as blkid shows under PARTUUID.',
  );
  note('sign', entry.sign && volume !== undefined && 'A file on another volume cannot be signed from here.');
  note('sha256', sha256 !== undefined && !/^[0-9a-f]{64}$/i.test(sha256) && 'A SHA-256 is 64 hexadecimal digits.');
  if (volume !== undefined) {
    for (const key of ['linux', 'efi', 'devicetree'] as const) note(key, lineProblem(entry[key]));
    note('initrd', lineProblem(initrdsOf(entry).join(' ')));
  }
}

function kindInWords(kind: ProgramKey): string {
  const names = { linux: 'a kernel', efi: 'an EFI program', iso: 'an ISO' };
  return worded(`"${kind}"`, names[kind]);
}

function checkFiles(files: readonly RecipeFile[] | undefined, note: Note): void {
  for (const [index, { to }] of (files ?? []).entries()) {
    const problem = refusalOf(() => normaliseStickPath(to));
    note(`files[${index}].to`, problem);
  }
}

function sizeProblem(size: string | number | undefined): string | undefined {
  return typeof size === 'string' ? refusalOf(() => parseSize(size)) : undefined;
}

/** Text that becomes one line of config must not be able to start another. */
function lineProblem(text = ''): string | undefined {
  if (/[\n\r\u0085\u2028\u2029]/.test(text)) return 'This has a line break. Put it on one line.';
  if (/[\p{Cc}\p{Cs}]/u.test(text.replaceAll('\t', ' '))) {
    return `This has a control character. ${worded('In JSON a backslash is written twice: \\\\.', 'Type it again.')}`;
  }
  return undefined;
}

function refusalOf(attempt: () => unknown): string | undefined {
  try {
    attempt();
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error.message;
    throw error;
  }
}
