import { closest, distance } from 'fastest-levenshtein';
import * as z from 'zod';
import type { Problem } from './problems';
import { recipeSchema } from './schema';

/** What other tools and habits call our keys. */
const SYNONYMS: Record<string, string> = {
  kernel: 'linux',
  uki: 'efi',
  name: 'title',
  cmdline: 'options',
  append: 'options',
  args: 'options',
  initramfs: 'initrd',
  dtb: 'devicetree',
  arch: 'architecture',
  source: 'from',
  src: 'from',
  destination: 'to',
  dest: 'to',
  cert: 'certificate',
};

const TYPE_NAMES: Record<string, string> = {
  string: 'text in double quotes',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list in [ ]',
  object: 'an object in { }',
};

/** The schema's findings, in words that name the key and the cause. */
export function checkShape(value: unknown): Problem[] {
  const { error } = recipeSchema.safeParse(value, { reportInput: true });
  return error?.issues.flatMap(explain) ?? [];
}

/** ` Did you mean "x"?` if one of the candidates is near enough, else nothing. */
export function suggest(word: string, candidates: readonly string[]): string {
  if (candidates.length === 0) return '';
  const lower = word.toLowerCase();
  const folded = candidates.map((candidate) => candidate.toLowerCase());
  const nearest = folded.find((candidate) => candidate === SYNONYMS[lower]) ?? closest(lower, folded);
  const near = nearest === SYNONYMS[lower] || distance(lower, nearest) <= Math.max(2, lower.length / 4);
  return near ? ` Did you mean "${candidates[folded.indexOf(nearest)]}"?` : '';
}

function explain(issue: z.core.$ZodIssue): Problem[] {
  const key = keyOf(issue.path);
  if (issue.code === 'unrecognized_keys') {
    const known = keysAt(issue.path);
    return issue.keys.map((unknown) => ({
      key: keyOf([...issue.path, unknown]),
      message: `There is no such key.${suggest(unknown, known) || ` The keys here are ${known.join(', ')}.`}`,
    }));
  }
  if (issue.code === 'invalid_union') {
    // One alternative had the right type and failed on a detail, which is the more useful thing to hear.
    const near = issue.errors.find((errors) => !errors.some((inner) => inner.path.length === 0 && wanted(inner)));
    if (near) return near.flatMap((inner) => explain({ ...inner, path: [...issue.path, ...inner.path] }));
  }
  if (key === 'version') return [{ key, message: explainVersion(issue.input) }];
  if (issue.input === undefined) return [{ key, message: 'This key is required.' }];
  return [{ key, message: key ? demandOf(issue) : 'A recipe is an object in { } with "version" and "entries".' }];
}

function explainVersion(version: unknown): string {
  return typeof version === 'number' && version > 1
    ? `This recipe is of format ${version}, and this Bootproof reads format 1. Install a newer Bootproof.`
    : 'Write "version": 1.';
}

function demandOf(issue: z.core.$ZodIssue): string {
  if (issue.code === 'too_small') {
    if (issue.origin === 'string') return 'This must not be empty.';
    return `This must be ${issue.inclusive ? 'at least' : 'more than'} ${issue.minimum}.`;
  }
  if (issue.code === 'too_big') return `This must be at most ${issue.maximum}.`;
  const found = JSON.stringify(issue.input);
  return `This must be ${wanted(issue) ?? 'something else'}, not ${found.length > 40 ? `${found.slice(0, 40)}…` : found}.`;
}

function wanted(issue: z.core.$ZodIssue): string | undefined {
  if (issue.code === 'invalid_type') return TYPE_NAMES[issue.expected] ?? issue.expected;
  if (issue.code === 'invalid_value') return issue.values.map((value) => JSON.stringify(value)).join(' or ');
  if (issue.code !== 'invalid_union') return undefined;
  return issue.errors.flatMap((errors) => errors.map(wanted)).join(' or ');
}

function keyOf(path: readonly PropertyKey[]): string {
  return path
    .map((step, index) => (typeof step === 'number' ? `[${step}]` : `${index ? '.' : ''}${String(step)}`))
    .join('');
}

function keysAt(path: readonly PropertyKey[]): string[] {
  let object = objectIn(recipeSchema);
  for (const step of path) if (typeof step === 'string') object = objectIn(object?.shape[step]);
  return Object.keys(object?.shape ?? {}).filter((key) => key !== '$schema');
}

function objectIn(schema: z.core.$ZodType | undefined): z.ZodObject | undefined {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodArray) return objectIn(schema.unwrap());
  if (schema instanceof z.ZodUnion) return schema.options.map(objectIn).find(Boolean);
  return schema instanceof z.ZodObject ? schema : undefined;
}
