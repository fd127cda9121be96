import type { Architecture } from '../base/architecture';
import { Failure, FormatError } from '../base/errors';
import type { Watcher } from '../base/progress';
import type { Disk } from '../disk/disk';
import { emulate } from '../emulator/emulator';
import { parseConfig } from '../formats/boot-config/parse';
import { Stick } from '../stick/stick';
import { withMedium } from '../targets/medium';
import { chooseTarget, type TargetRequest } from '../targets/target';
import { architectureFor } from '../verify/boot/subjects';
import { viewOf } from '../verify/boot/trial';
import type { Reference } from '../verify/contents/reference';
import type { BootOptions } from '../verify/emulated-boot';
import type { Report } from '../verify/report';
import { type VerifyOptions, verifyDisk } from '../verify/verify-disk';
import type { ReferenceOptions } from './reference';

/** Opens a drive or an image so that it cannot be written, for as long as `use` runs. */
export async function reading<T>(
  request: TargetRequest,
  signal: AbortSignal | undefined,
  use: (disk: Disk) => Promise<T>,
): Promise<T> {
  const target = await chooseTarget(request, { mode: 'read' });
  return withMedium(target, 'read', signal, ({ disk }) => use(disk));
}

export interface VerifyStickOptions extends VerifyOptions, ReferenceOptions {
  /** The path of the recipe or the image that the stick is meant to be. */
  against?: string;
}

export async function verifyStick(target: TargetRequest, options: VerifyStickOptions = {}): Promise<Report> {
  const { signal = target.signal, onProgress } = options;
  const reference = await referenceFor({ ...options, signal });
  const task = { target: target.path, signal, onProgress };
  return reading(target, signal, (disk) => verifyDisk(disk, task, options, { reference }));
}

export async function referenceFor(options: VerifyStickOptions): Promise<Reference | undefined> {
  if (options.against === undefined) return undefined;
  // It brings the planner and the unpackers with it, which a plain verification has no use for.
  const { openReference } = await import('./reference');
  return openReference(options.against, options);
}

/** Opens the emulator's own window on a copy-on-write view, until the user closes it or the signal fires. */
export function tryStick(
  target: TargetRequest,
  options: Pick<BootOptions, 'arch' | 'secureBoot'> & Watcher = {},
): Promise<void> {
  const { signal } = options;
  const secureBoot = options.secureBoot || undefined;
  return reading(target, signal, async (disk) => {
    const arch = options.arch ?? (await likelyArchitecture(disk));
    const cancelled = new Promise((resolve) => signal?.addEventListener('abort', resolve, { once: true }));
    await emulate({ arch, secureBoot, interactive: true }, async (switchOn) => {
      const machine = await switchOn(viewOf(disk));
      if (!signal?.aborted) await Promise.race([machine.exited, cancelled]);
      if (machine.mishap && !signal?.aborted) throw new Failure(`The emulator stopped. ${machine.mishap}`);
    });
  });
}

async function likelyArchitecture(disk: Disk): Promise<Architecture> {
  try {
    const stick = await Stick.open(disk);
    const config = parseConfig(await stick.configFiles());
    return architectureFor({ config, entries: config.entries });
  } catch (error) {
    if (error instanceof FormatError) return architectureFor({ entries: [] });
    throw error;
  }
}
