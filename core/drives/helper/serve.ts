import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { findingOf } from '../../base/errors';
import type { AccessMode } from '../drive';
import type { Held, HelperReply, Order, WantedDrive } from './protocol';

export interface Service {
  input: Readable;
  output: Writable;
  take(drive: WantedDrive, mode: AccessMode): Promise<Held>;
  /** Gives the parent a copy of the handle, and returns the number by which the parent adopts it. */
  share(handle: number): number;
}

/** The helper's whole life. It never reads or writes a drive: its parent does, through the shared handle. */
export async function serve({ mode, drives }: Order, { input, output, take, share }: Service): Promise<void> {
  const reply = (message: HelperReply): void => void output.write(`${JSON.stringify(message)}\n`);
  // Either error means that the parent is gone, which the end of the input says as well.
  for (const stream of [input, output]) stream.on('error', () => {});
  const lines = createInterface({ input }).on('error', () => {});
  const parentGone = new Promise((resolve) => input.on('end', resolve).on('close', resolve));

  await Promise.all(
    drives.map(async (drive, index) => {
      const unwanted = new Promise<void>((resolve) => lines.on('line', (line) => line === `${index}` && resolve()));
      let held: Held | undefined;
      try {
        held = await take(drive, mode);
        reply({ index, event: 'taken', handle: share(held.handle) });
        await Promise.race([unwanted, parentGone]);
      } catch (error) {
        reply({ index, event: 'failed', ...findingOf(error) });
      }
      await held?.release().catch(() => {});
      reply({ index, event: 'released' });
    }),
  );
  await new Promise((resolve) => output.write('', resolve));
}
