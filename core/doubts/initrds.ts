import { posix } from 'node:path';
import { FormatError } from '../base/errors';
import { type Content, withContent } from '../disk/content';
import { checkInitrd } from '../formats/initrd/check';
import { describeProgram } from '../formats/pe/program';
import { optionValue, wordsOf } from '../isos/options';
import type { EntryInView, Objection } from './stick-view';

/** What each initrd was found to be: whether it holds anything, or the sentence that says what is wrong. */
export type InitrdMemo = Map<string, boolean | string>;

export async function doubtInitrds(subject: EntryInView, memo: InitrdMemo): Promise<Objection[]> {
  if (!subject.linux || subject.viaOwnMenu) return [];
  const paths = subject.entry.initrd;
  const objections: Objection[] = [];
  let blanks = 0;
  for (const path of paths) {
    const content = await subject.find(path);
    const found = content && (await examine(content, memo));
    if (typeof found === 'string') objections.push(brokenInitrd(subject, path, found));
    if (found === false && ++blanks === paths.length) {
      objections.push(brokenInitrd(subject, path, 'It is empty: it holds only zeros.'));
    }
  }
  return objections;
}

async function examine(content: Content, memo: InitrdMemo): Promise<boolean | string> {
  const key = JSON.stringify([content.name, content.size, content.modified]);
  const found =
    memo.get(key) ??
    (await withContent(content, checkInitrd).catch((error) => {
      if (error instanceof FormatError) return error.message;
      throw error;
    }));
  memo.set(key, found);
  return found;
}

function brokenInitrd({ name, home }: EntryInView, path: string, why: string): Objection {
  return {
    code: 'initrd',
    message: `The initrd ${posix.basename(path)} of ${home?.name ?? name} is unlikely to boot. ${why}`,
    advice: home ? 'Download the ISO again.' : 'Fetch or build the initrd again.',
    path,
  };
}

/** Without either, Linux panics: it cannot mount a root file system. */
export async function doubtRoot({ entry, linux, name, find, viaOwnMenu }: EntryInView): Promise<Objection[]> {
  if (!linux || viaOwnMenu || entry.initrd.length > 0) return [];
  const words = wordsOf(linux.options);
  if (optionValue(words, 'root') || optionValue(words, 'initrd')) return [];
  const program = await find(entry.linux ?? entry.efi ?? '');
  if (!program || (await withContent(program, describeProgram)).kind === 'uki') return [];
  return [
    {
      code: 'no-root',
      message: `${name} starts a kernel with neither an initrd nor a root= option. Unless one is built in, it will panic.`,
      advice: 'Add its initrd, or name its root file system in the options.',
    },
  ];
}
