import { reading } from '../../core/jobs/verify';
import { Stick } from '../../core/stick/stick';
import type { Place } from '../contract';
import { requestFor } from './places';

// Opening a drive may ask for a password, and the editor looks at its stick at every keystroke. So the stick is
// opened once, for reading only. A failure is kept too, or a declined prompt would come back with the next key.
let held: { key: string; stick: Promise<Stick>; release(): Promise<void> } | undefined;

export function holdStick(place: Place): Promise<Stick> {
  const key = JSON.stringify(requestFor(place));
  if (held?.key === key) return held.stick;

  const previous = releaseStick();
  const controller = new AbortController();
  const released = new Promise((resolve) => controller.signal.addEventListener('abort', resolve));
  let closed: Promise<unknown>;
  const stick = new Promise<Stick>((resolve, reject) => {
    closed = previous
      .then(() =>
        reading(requestFor(place), controller.signal, async (disk) => {
          resolve(await Stick.open(disk));
          await released;
        }),
      )
      .catch(reject);
  });
  const release = async (): Promise<void> => {
    controller.abort();
    await closed;
  };
  held = { key, stick, release };
  return stick;
}

export async function releaseStick(): Promise<void> {
  const previous = held;
  held = undefined;
  await previous?.release();
}
