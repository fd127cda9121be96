import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { Refusal } from '../../base/errors';
import { coded } from '../../base/finding';
import { shippedFile } from '../../base/installation';
import type { Held, HelperReply } from './protocol';

/** The unprivileged end of a helper that has been started, and may still be waiting for the user's consent. */
export interface HelperLink {
  replies: Readable;
  send(line: string): void;
  /** Resolves after the last reply, when the helper has ended, with what to tell whoever still waits for a drive. */
  ended: Promise<Error>;
  /** The handle in this process. */
  adopt(shared: number): number;
  close(handle: number): Promise<void>;
  /** Takes the prompt down, or ends the helper's input. */
  withdraw(): void;
}

export function helperScript(): string {
  return shippedFile('dist/helper/main.js');
}

/** The drives of an order, as the helper hands them over. The last release waits for the helper's end. */
export function borrow(link: HelperLink, count: number, signal?: AbortSignal): Promise<Held>[] {
  const lines = createInterface({ input: link.replies });
  let answered = false;
  let unreleased = count;
  // Once a drive has been handed over it stays locked until the job has stopped writing to it.
  const withdraw = (): void => void (answered || link.withdraw());
  signal?.addEventListener('abort', withdraw);
  void link.ended.then(() => signal?.removeEventListener('abort', withdraw));

  return Array.from({ length: count }, (_, index) => {
    let onReleased = (): void => {};
    const released = new Promise<void>((resolve) => {
      onReleased = resolve;
    });
    const release = async (handle: number): Promise<void> => {
      await link.close(handle).catch(() => {});
      link.send(`${index}\n`);
      await Promise.race([released, link.ended]);
      if (unreleased === 0) await link.ended;
    };

    return new Promise<Held>((resolve, reject) => {
      void link.ended.then(reject);
      lines.on('line', (line) => {
        try {
          const reply = line.startsWith('{') ? (JSON.parse(line) as HelperReply) : undefined;
          if (reply?.index !== index) return;
          if (reply.event === 'failed') {
            const { message, code = 'refused', values } = reply;
            return reject(new Refusal(coded(code, message, values)));
          }
          if (reply.event === 'released') {
            unreleased--;
            return onReleased();
          }
          const handle = link.adopt(reply.handle);
          answered = true;
          resolve({ handle, release: () => release(handle) });
        } catch (error) {
          link.send(`${index}\n`);
          reject(error);
        }
      });
    });
  });
}
