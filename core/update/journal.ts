import * as z from 'zod';

const journal = z.object({
  /** The SHA-256 of the recipe that is being applied, and of the manifest that it ends with. */
  recipe: z.string(),
  manifest: z.string(),
  /** Each file that the update writes or removes, with its SHA-256. A path may have several. */
  files: z.array(z.tuple([z.string(), z.string()])),
});

/**
 * The first file that an update writes and the last that it removes. While it is there the stick fails
 * verification, and it tells the next update which files the manifest would have listed as ours.
 */
export type Journal = z.infer<typeof journal>;

export function formatJournal(contents: Journal): Buffer {
  return Buffer.from(`${JSON.stringify(contents)}\n`);
}

/** A damaged journal still says that an update was cut off, but vouches for no file. */
export function parseJournal(bytes: Buffer): Journal {
  try {
    return journal.parse(JSON.parse(bytes.toString()));
  } catch {
    return { recipe: '', manifest: '', files: [] };
  }
}
