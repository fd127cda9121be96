import { startPhase, type Watcher } from '../base/progress';
import { withContent } from '../disk/content';
import { digestSource } from '../disk/digest';
import { RecipeError } from '../recipe/problems';
import type { Download } from './contents';

/** Costs one more read of each ISO, so that a bad download does not cost the user what the stick held. */
export async function checkDownloads(downloads: readonly Download[], { signal, onProgress }: Watcher): Promise<void> {
  for (const { key, content, sha256, from } of downloads) {
    const meter = startPhase({ target: content.name, signal, onProgress }, 'checking', content.size);
    const actual = await withContent(content, (source) => digestSource(source, meter));
    if (actual !== sha256) {
      const message = `${content.name} has the SHA-256 ${actual}, and ${from} says ${sha256}. Download it again.`;
      throw new RecipeError([{ key, message }]);
    }
  }
}
