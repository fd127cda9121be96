import { realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { codeOf, Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { identityOfFile, isAmong } from '../disk/file-identity';
import { causeOf } from '../disk/host-file';
import type { AccessMode, Drive } from '../drives/drive';
import { chooseDrive } from '../drives/guard';
import { isDevicePath } from '../drives/list';

export interface TargetRequest {
  /** A drive or an image file. */
  path: string;
  /** The identity of the drive that the user saw. Any other drive at this path is refused. */
  identity?: string;
  /** Cancels the work on this target alone. */
  signal?: AbortSignal;
}

/** A drive that has passed the guards, or an image file. */
export interface Target {
  path: string;
  drive?: Drive;
  /** The image's path with links resolved. */
  file?: string;
  /** False only for an image that is yet to be made. */
  exists: boolean;
  size: number;
  /** Given to the question before an erase, if this is one of our sticks: what it holds of the user's, as phrases. */
  usersFiles?: string[];
}

export interface Guards {
  allowInternal?: boolean;
  allowLarge?: boolean;
}

export interface Purpose extends Guards {
  mode: AccessMode;
  /** The files and folders that the job reads, which it must not destroy. */
  sources?: readonly string[];
  /** A drive will not be shown, so its volumes need no names. */
  forGuardsOnly?: boolean;
}

export async function chooseTargets(requests: readonly TargetRequest[], purpose: Purpose): Promise<Target[]> {
  if (requests.length === 0) throw new Refusal('No drive or image file was named.');
  const chosen = new Map<string, Target>();
  for (const request of requests) {
    const target = await chooseTarget(request, purpose);
    const key = target.drive?.path ?? identityOfFile(target.path) ?? identityOfNewFile(target.file ?? target.path);
    if (chosen.has(key)) throw new Refusal(`${request.path} is named twice. Name each target once.`);
    chosen.set(key, target);
  }
  return [...chosen.values()];
}

/** Windows and macOS take names that differ only in case for one file. */
function identityOfNewFile(path: string): string {
  const folder = identityOfFile(dirname(path)) ?? dirname(path);
  const name = basename(path);
  return `${folder}/${process.platform === 'linux' ? name : name.normalize().toUpperCase()}`;
}

export async function chooseTarget({ path, identity }: TargetRequest, purpose: Purpose): Promise<Target> {
  const { mode, sources = [], allowInternal, allowLarge, forGuardsOnly } = purpose;
  if (path === '') throw new Refusal('The target is empty. Name a drive or an image file.');
  if (identity === undefined && !isDevicePath(path)) return chooseImage(path, mode, sources);
  const drive = await chooseDrive(path, { mode, identity, sources, allowInternal, allowLarge, forGuardsOnly });
  return { path, drive, exists: true, size: drive.size };
}

function chooseImage(path: string, mode: AccessMode, sources: readonly string[]): Target {
  let stats: Stats;
  try {
    stats = statSync(path);
  } catch (error) {
    if (mode !== 'erase' || codeOf(error) !== 'ENOENT')
      throw new Refusal(coded('target-not-opened', `${path} cannot be opened: ${causeOf(error)}.`, { path }));
    return { path, file: join(folderFor(path), basename(path)), exists: false, size: 0 };
  }
  if (!stats.isFile()) {
    throw new Refusal(
      `${path} is ${stats.isDirectory() ? 'a folder' : 'a special file'}. Name a drive or an image file.`,
    );
  }
  const file = realpathSync(path);
  if (mode !== 'read' && isAmong(file, sources)) {
    throw new Refusal(
      coded('target-is-source', `${path} is one of the files that this job reads. Write to another place.`, { path }),
    );
  }
  return { path, file, exists: true, size: stats.size };
}

function folderFor(path: string): string {
  if (path.endsWith('/') || path.endsWith(sep)) throw new Refusal(`${path} names a folder. Add a name for the image.`);
  try {
    return realpathSync(dirname(resolve(path)));
  } catch (error) {
    throw new Refusal(
      coded('target-not-opened', `The folder for ${path} cannot be opened: ${causeOf(error)}.`, { path }),
    );
  }
}
