import type { Command } from 'commander';
import { Refusal } from '../../core/base/errors';
import { dryRun, type EditFlags, editOptions, resultOfEdits, withEditFlags } from '../editing';
import { askPassphrase } from '../erasing';
import { type ExtraFlags, extrasOf, withExtraFlags } from '../extras';
import { collect } from '../flags';
import { define } from '../run';

interface UpdateFlags extends EditFlags, ExtraFlags {
  on: string[];
  add?: string[];
  remove?: string[];
  replace?: string[];
  accept?: string[];
}

const WORDING = { done: 'Updated', nothing: 'The stick is as the recipe says. There is nothing to write.' };

export function addUpdate(program: Command): void {
  const command = program
    .command('update')
    .description('change sticks in place, writing only what differs')
    .argument('[recipe]', "the JSON file that says what the stick is to hold (default: the stick's own recipe)")
    .requiredOption('--on <target...>', 'a drive or an image file that Bootproof has written; several at once')
    .option('--add <file>', 'add an ISO, a kernel, a program or any file; may be repeated', collect)
    .option('--remove <id>', 'remove an entry; may be repeated', collect)
    .option('--replace <id=file>', 'give an entry another ISO, kernel or program; may be repeated', collect)
    .option('--accept <path>', 'keep a file as you edited it on the stick; may be repeated', collect);

  define<UpdateFlags, string[]>(withEditFlags(withExtraFlags(command)), async ([given], flags, run) => {
    const { loadRecipe } = await import('../../core/recipe/load');
    const { previewUpdate, updateSticks } = await import('../../core/jobs/update');
    const { add, remove, replace, accept, persistence, windows, data } = flags;
    const isAmended = [add, remove, replace, accept, persistence, windows, data].some(Boolean);
    const paths = [...flags.on];
    // `--on` takes every name after it, also in `update --on stick.img recipe.json`.
    const endsInRecipe = !given && !isAmended && paths.length > 1;
    const path = endsInRecipe ? paths.pop() : given;

    const recipe = path === undefined ? undefined : await loadRecipe(path);
    const request = { recipe, add, remove, replace: replace?.map(replacementOf), accept, ...extrasOf(flags) };
    const asking = { askPassphrase: (keyPath: string) => askPassphrase(run, keyPath) };
    if (flags.dryRun) {
      return dryRun(paths, WORDING, run, (target) => previewUpdate(request, { path: target }, { ...run, ...asking }));
    }
    const targets = paths.map((target) => ({ path: target }));
    const outcomes = await updateSticks(request, targets, { ...editOptions(flags, run, paths), ...asking });
    run.pause();
    return resultOfEdits(outcomes, WORDING, flags);
  });
}

function replacementOf(typed: string): { id: string; file: string } {
  const [, id, file] = /^([^=]+)=(.+)$/s.exec(typed) ?? [];
  if (!id || !file)
    throw new Refusal(`--replace takes an entry's id and a file, such as live=debian.iso, not "${typed}".`);
  return { id, file };
}
