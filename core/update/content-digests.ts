import { startPhase, type Task } from '../base/progress';
import { sum } from '../base/sizes';
import { type Content, withContent } from '../disk/content';
import { digestSource } from '../disk/digest';

/** An update hashes its sources before it writes: that is how it knows what has changed. */
export async function digestContents(contents: readonly Content[], task: Task): Promise<string[]> {
  if (contents.length === 0) return [];
  const meter = startPhase(task, 'checking', sum(contents.map(({ size }) => size)));
  const digests: string[] = [];
  for (const content of contents) digests.push(await withContent(content, (source) => digestSource(source, meter)));
  return digests;
}
