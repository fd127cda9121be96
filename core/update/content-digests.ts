import { paired } from '../base/paired';
import { type Meter, startPhase, type Task } from '../base/progress';
import { sum } from '../base/sizes';
import { type Content, type VolumeFile, withContent } from '../disk/content';
import { digestSource } from '../disk/digest';
import type { Manifest } from '../formats/manifest';

/** An update hashes its sources before it writes: that is how it knows what has changed. */
export async function digestContents(contents: readonly Content[], task: Task, given?: Meter): Promise<string[]> {
  if (contents.length === 0) return [];
  const meter = given ?? startPhase(task, 'checking', sum(contents.map(({ size }) => size)));
  const digests: string[] = [];
  for (const content of contents) digests.push(await withContent(content, (source) => digestSource(source, meter)));
  return digests;
}

export async function digestFiles(files: readonly VolumeFile[], task: Task): Promise<Manifest> {
  const contents = files.map(({ content }) => content);
  const paths = files.map(({ path }) => path);
  const digests = await digestContents(contents, task);
  return new Map(paired(paths, digests));
}
