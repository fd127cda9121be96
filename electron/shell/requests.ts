import * as z from 'zod';
import { ARCHITECTURES } from '../../core/base/architecture';
import { Refusal } from '../../core/base/errors';
import { DATA_FILE_SYSTEMS } from '../../core/recipe/data-partition';
import type { Recipe } from '../../core/recipe/schema';
import { CALL_NAMES, type CallName, type Calls, COMMANDS } from '../contract';

const none = z.undefined();
const text = z.string().max(4096);
const path = text.min(1);
const count = z.number().int().positive();

const place = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('drive'), path, identity: text.min(1) }),
  z.strictObject({ kind: z.literal('image'), path }),
]);

// A recipe that is being typed is often wrong. The core's own rules judge it, and say where.
const recipe = z.custom<Recipe>(
  (value) => z.looseObject({ entries: z.array(z.looseObject({})) }).safeParse(value).success,
);
const draft = z.strictObject({ recipe, baseDir: path, file: path.optional(), stick: place.optional() });

const optIns = { allowInternal: z.boolean().optional(), allowLarge: z.boolean().optional() };
const several = { targets: z.array(place).min(1).max(128), ...optIns };
const one = { targets: z.tuple([place]) };
const machine = z.strictObject({
  arch: z.enum(ARCHITECTURES).optional(),
  secureBoot: z.union([z.strictObject({ certificate: path.optional() }), z.literal(false)]).optional(),
});

const boot = machine.extend({ entry: text.optional(), timeLimit: count.optional() });

const bootTest = z.boolean().optional();
const newStick = {
  verify: z.boolean(),
  bootTest,
  size: text.optional(),
  sectorSize: count.optional(),
  seed: text.optional(),
};

const job = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('create'), ...several, ...newStick, draft }),
  z.strictObject({ kind: z.literal('copy'), ...several, ...newStick, original: place }),
  z.strictObject({
    kind: z.literal('flash'),
    ...several,
    image: path,
    verify: z.boolean(),
    bootTest,
    sha256: text.optional(),
  }),
  z.strictObject({ kind: z.literal('update'), ...one, ...optIns, draft, bootTest }),
  z.strictObject({ kind: z.literal('accept'), ...one, ...optIns, paths: z.array(path).min(1) }),
  z.strictObject({ kind: z.literal('repair'), ...one, ...optIns, from: z.array(path).optional() }),
  z.strictObject({ kind: z.literal('test'), ...several, full: z.boolean() }),
  z.strictObject({
    kind: z.literal('restore'),
    ...several,
    label: text.optional(),
    fileSystem: z.enum(DATA_FILE_SYSTEMS).optional(),
  }),
  z.strictObject({
    kind: z.literal('verify'),
    ...one,
    boot: boot.optional(),
    against: path.optional(),
  }),
  z.strictObject({ kind: z.literal('check'), targets: several.targets, against: path.optional(), boot: z.boolean() }),
  z.strictObject({ kind: z.literal('try'), ...one, machine }),
]);

export const paths = z.array(path).max(10_000);

const INPUTS: { [Name in CallName]: z.ZodType<Parameters<Calls[Name]>[0]> } = {
  recentFiles: none,
  takeStartFiles: none,
  pick: z.enum(['sources', 'file', 'files', 'folder', 'recipe', 'stick', 'image']),
  pickNewImage: text,
  saveRecipe: z.strictObject({ draft, saveAs: z.boolean() }),
  saveReport: z.strictObject({ id: count, format: z.enum(['html', 'json']), name: text }),
  saveOverview: z.strictObject({ ids: z.array(count).max(10_000), format: z.enum(['html', 'json']), name: text }),
  askToSave: none,
  showState: z.strictObject({ document: text.optional(), unsaved: z.boolean(), commands: z.array(z.enum(COMMANDS)) }),
  reveal: path,
  close: none,
  openRecipe: path,
  openExample: none,
  openStick: place,
  closeStick: none,
  preview: z.strictObject({ draft, geometry: z.strictObject({ size: count, sectorSize: count }).optional() }),
  suggest: paths,
  describeImage: path,
  judgeIso: path,
  findMoved: z.strictObject({ draft, typed: path, found: path }),
  lackOfEmulator: z.enum(ARCHITECTURES).optional(),
  locate: z.strictObject({ draft, typed: path }),
  watchDrives: z.strictObject({ draft: draft.optional(), image: path.optional() }).optional(),
  eject: place,
  runJob: job,
  cancelJob: path.optional(),
  skipBoot: text.optional(),
  answer: z.union([z.boolean(), text]),
};

export function parseRequest(name: unknown, input: unknown): { name: CallName; input: unknown } {
  const known = CALL_NAMES.find((candidate) => candidate === name);
  if (!known) throw new Refusal('The window asked for something that does not exist.');
  const { data, error } = INPUTS[known].safeParse(input);
  if (error) throw new Refusal(`The window's request "${known}" is not valid. ${z.prettifyError(error)}`);
  return { name: known, input: data };
}
