import { placeToAdd, wordsOf } from '../isos/options';
import type { RecipeEntry } from '../recipe/schema';
import type { IsoOffer } from './contents';

export type EntryOptions = Pick<RecipeEntry, 'options' | 'isoOptions'>;

const keyOf = (word: string): string => word.replace(/=.*/s, '');

/** An ISO's entry, with each `isoOptions` that of this ISO, and the user's changes carried over to it. */
export function withOptionsFor(entry: RecipeEntry, { items }: IsoOffer): RecipeEntry {
  const carried = <T extends EntryOptions>(given: T, own: string | undefined): T => {
    const { options, isoOptions = own } = given;
    if (options === undefined || own === undefined) return { ...given, isoOptions: undefined };
    return { ...given, options: carryOptions(options, isoOptions ?? own, own), isoOptions: own || undefined };
  };
  const menu = entry.menu?.map((choice) => carried(choice, items.find(({ id }) => id === choice.item)?.options));
  return { ...carried(entry, items[0]?.options), menu };
}

/** Makes in `fresh` the changes that turned `base` into `edited`. */
export function carryOptions(edited: string, base: string, fresh: string): string {
  if (base === fresh) return edited;
  const editedWords = wordsOf(edited);
  const baseWords = wordsOf(base);
  const added = editedWords.filter((word) => !baseWords.includes(word));
  const removedKeys = baseWords.filter((word) => !editedWords.includes(word)).map(keyOf);

  // A key that the user removed or gave another value is theirs, whatever value the new ISO has for it.
  const words = wordsOf(fresh).filter((word) => editedWords.includes(word) || !removedKeys.includes(keyOf(word)));
  const missing = added.filter((word) => !words.includes(word));
  const forKernel = editedWords.slice(0, placeToAdd(editedWords));
  words.splice(placeToAdd(words), 0, ...missing.filter((word) => forKernel.includes(word)));
  return [...words, ...missing.filter((word) => !forKernel.includes(word))].join(' ');
}
