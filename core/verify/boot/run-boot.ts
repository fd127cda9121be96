import { setTimeout as sleep } from 'node:timers/promises';
import { isArchitecture } from '../../base/architecture';
import { FormatError } from '../../base/errors';
import { hasReached, type Stage } from '../../base/stages';
import { worded } from '../../base/wording';
import type { SecureBoot } from '../../emulator/choose-firmware';
import { EmulatorMissing, emulate, type SwitchOn } from '../../emulator/emulator';
import { wasStarved } from './excuses';
import type { BootSubject } from './subjects';
import { Untriable } from './trial';
import { BootWatch, type Watched } from './watch';

export interface BootControls {
  secureBoot?: SecureBoot;
  limitSeconds: number;
  isSkipped(): boolean;
  /** Called several times a second. It may throw to end the boot. */
  onTick(stage: Stage): void;
  /** Gets a PNG of the screen every few seconds. */
  onPicture?(picture: Buffer): void;
}

export type Booted = Watched & { picture?: Buffer };

interface BootAttempt {
  booted: Booted;
  hasRunOutOfTime: boolean;
}

const MAX_ATTEMPTS = 3;
const PICTURE_EVERY_MS = 2000;
/** A fault is in the kernel's log a moment before it is on the screen. */
const DRAWING_MS = 500;

/** Boots one entry on a machine of its own. */
export async function runBoot(subject: BootSubject, controls: BootControls): Promise<Booted> {
  const { arch } = subject;
  const skipped = (message: string, advice?: string): Booted => ({ status: 'skipped', stage: 'none', message, advice });
  if (controls.isSkipped()) return { ...skipped('It was skipped.'), interrupted: true };
  if (!isArchitecture(arch)) return skipped(`It is for ${arch}, which Bootproof cannot emulate.`);

  try {
    const options = { arch, secureBoot: controls.secureBoot, isDoubtful };
    for (let attempt = 1; ; attempt++) {
      const { booted } = await emulate(options, (switchOn) => watchOn(switchOn, subject, controls));
      if (!wasStarved(booted) || attempt === MAX_ATTEMPTS) return booted;
    }
  } catch (error) {
    if (error instanceof EmulatorMissing) return skipped(`There is no emulator for ${arch}.`, error.message);
    if (error instanceof Untriable)
      return skipped(error.message, worded('Try it by hand, with `bootproof try`.', 'Try it by hand.'));
    if (!(error instanceof FormatError)) throw error;
    return { status: 'fail', stage: 'none', message: error.message, advice: 'Update the stick, or write it again.' };
  }
}

/** It ended with no result, or on the way to the entry with nothing to say why: the accelerator may be the cause. */
function isDoubtful({ booted, hasRunOutOfTime }: BootAttempt): boolean {
  if (hasRunOutOfTime) return true;
  if (booted.status !== 'fail') return false;
  if (booted.interrupted) return true;
  return !hasReached(booted.stage, 'handed-over') && booted.evidence === undefined;
}

async function watchOn(switchOn: SwitchOn, subject: BootSubject, controls: BootControls): Promise<BootAttempt> {
  const trial = await subject.prepare(controls.secureBoot !== undefined);
  const machine = await switchOn(trial.disk);
  const shoot = (): Promise<Buffer | undefined> => machine.screenshot().catch(() => undefined);

  let nextPicture = 0;
  const onTick = async (stage: Stage): Promise<void> => {
    controls.onTick(stage);
    if (!controls.onPicture || performance.now() < nextPicture) return;
    const picture = await shoot();
    nextPicture = performance.now() + PICTURE_EVERY_MS;
    if (picture) controls.onPicture(picture);
  };
  const watch = new BootWatch(machine, trial, subject);
  const watched = await watch.run({ ...controls, onTick });
  if (watched.status !== 'pass' && !machine.ending) await sleep(DRAWING_MS);
  const booted = { ...watched, picture: await shoot() };
  return { booted, hasRunOutOfTime: watch.hasRunOutOfTime };
}
