import { isWithin } from '../formats/fat/tree';
import { differences, placedEntry, type UpdatedEntry } from './menu';
import type { Placement, Placements } from './placements';

// An entry must go from old to new in one write, and one write switches one file.

const replacedIn = ({ files }: UpdatedEntry): Placement[] =>
  [...files.values()].filter(({ action }) => action === 'replace');

/** Whether two or more of an entry's files, its config among them, are replaced. */
export function takesSeveralWrites(item: UpdatedEntry): boolean {
  const replaced = replacedIn(item).length;
  return replaced > 1 || (replaced === 1 && differences(item, placedEntry(item)).length > 0);
}

/**
 * Makes each entry's config the one file that switches it, by giving its new files other names. Returns, for each
 * file whose name is fixed, a temporary copy that entries start while that file is replaced.
 */
export async function switchByConfig(
  items: readonly UpdatedEntry[],
  placements: Placements,
  sources: readonly string[],
): Promise<Map<Placement, Placement>> {
  const inTheWay = (): Placement[] => [...new Set(items.filter(takesSeveralWrites).flatMap(replacedIn))];
  // A file that the recipe names by its place on the stick must be there when the recipe is run again.
  const canMove = ({ movable, path }: Placement): boolean =>
    Boolean(movable) && !sources.some((source) => isWithin(path, source));
  // Moving a file changes the config of every entry that shares it, which may put more files in the way.
  for (let next = inTheWay().find(canMove); next; next = inTheWay().find(canMove)) await placements.moveAside(next);

  const copies = new Map<Placement, Placement>();
  for (const placement of inTheWay()) copies.set(placement, await placements.copyOf(placement));
  return copies;
}
