import { basename } from 'node:path';
import { FormatError, unlessDamaged } from '../base/errors';
import type { Task, Watcher } from '../base/progress';
import { withContent } from '../disk/content';
import { readBytes } from '../disk/disk';
import { hostFile } from '../disk/host-file';
import { openPackedImage } from '../isos/download/packed-image';
import { type GatherOptions, gatherContents } from '../plan/gather';
import { makeStamp } from '../plan/stamp';
import { imageGeometryFor, layOutStick } from '../plan/stick-layout';
import { loadRecipe } from '../recipe/load';
import { RECORD_PATH } from '../stick/paths';
import { Stick } from '../stick/stick';
import { withMedium } from '../targets/medium';
import { chooseTarget } from '../targets/target';
import { referenceOfImage } from '../verify/contents/flashed-image';
import { type Reference, referenceOfStick } from '../verify/contents/reference';
import { openFlashSource } from '../write/flash-source';
import { unwrittenDisk } from '../write/unwritten-disk';

export type ReferenceOptions = Watcher & Pick<GatherOptions, 'askPassphrase'>;

const HEAD_BYTES = 64;

/** What sticks are to be held against: a recipe, one of our sticks or its image, or any image that can be flashed. */
export async function openReference(path: string, options: ReferenceOptions): Promise<Reference> {
  const name = basename(path);
  const task = { target: path, signal: options.signal, onProgress: options.onProgress };
  const target = await chooseTarget({ path }, { mode: 'read' });
  if (!target.drive && (await isRecipe(path))) return referenceOfRecipe(path, options, task);

  const ofStick = await withMedium(target, 'read', options.signal, async ({ disk }) => {
    const stick = await unlessDamaged(Stick.open(disk));
    const record = stick && (await unlessDamaged(stick.find(RECORD_PATH)));
    return record && referenceOfStick(stick, name);
  });
  if (ofStick) return ofStick;
  if (target.drive) throw new FormatError(`${path} is not a Bootproof stick. Name the image that it was flashed from.`);
  const image = await openPackedImage(hostFile(path));
  return referenceOfImage(await openFlashSource(image), name);
}

async function isRecipe(path: string): Promise<boolean> {
  if (/\.jsonc?$/i.test(path)) return true;
  const head = await withContent(hostFile(path), (file) => readBytes(file, 0, Math.min(file.size, HEAD_BYTES)));
  return /^\s*(\{|\/[/*])/.test(head.toString());
}

async function referenceOfRecipe(path: string, { askPassphrase }: ReferenceOptions, task: Task): Promise<Reference> {
  const recipe = await loadRecipe(path);
  const contents = await gatherContents(recipe, { askPassphrase });
  const stamp = makeStamp();
  const geometry = imageGeometryFor(contents, stamp);
  const layout = layOutStick(contents, geometry, stamp);
  const disk = await unwrittenDisk(layout, geometry, task);
  return referenceOfStick(await Stick.open(disk), basename(path));
}
