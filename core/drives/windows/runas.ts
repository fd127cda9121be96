import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { win32 } from 'node:path';
import { PassThrough } from 'node:stream';
import { codeOf, messageOf, Refusal } from '../../base/errors';
import { type HelperLink, helperScript } from '../helper/borrow';
import { formatOrder, type Order } from '../helper/protocol';
import { declined } from '../refusals';
import type { WindowsSystem } from './system';

export interface Elevation {
  /** What the name of a pipe starts with. */
  pipes: string;
  runElevated(file: string, parameters: string): Promise<number>;
}

/**
 * An elevated program inherits no streams, so the helper calls back on a named pipe with a random name.
 * It is the client: the privileged side listens on nothing, and nothing on the pipe can name a drive.
 */
export function startHelper(system: WindowsSystem, elevation: Elevation, order: Order): HelperLink {
  const pipe = `${elevation.pipes}bootproof-${randomBytes(16).toString('hex')}`;
  const replies = new PassThrough();
  const callers = new Set<Socket>();
  let helper: Socket | undefined;

  // Windows lets other users open a pipe for reading, but not for writing. So the helper is the one that speaks.
  const server = createServer((caller) => {
    callers.add(caller.on('error', () => {}));
    caller.on('data', (bytes) => {
      helper ??= caller;
      if (helper === caller) replies.write(bytes);
    });
  });
  const withdraw = (): void => {
    server.close();
    for (const caller of callers) caller.destroy();
  };

  const run = async (): Promise<Error> => {
    try {
      await once(server.listen(pipe), 'listening');
      const status = await elevation.runElevated(...helperCommand([pipe, `${process.pid}`, ...formatOrder(order)]));
      if (helper && !helper.closed) await once(helper, 'close');
      return failed(`status ${status}`);
    } catch (error) {
      return codeOf(error) === 'ECANCELED' ? declined() : failed(messageOf(error));
    } finally {
      withdraw();
    }
  };

  return {
    replies,
    send: (line) => void helper?.write(line),
    ended: run(),
    adopt: (handle) => handle,
    close: (handle) => system.close(handle),
    withdraw,
  };
}

/** The program and its command line. None of the words holds a quote or ends in a backslash. */
export function helperCommand(
  args: readonly string[],
  { execPath, versions, env }: Pick<NodeJS.Process, 'execPath' | 'versions' | 'env'> = process,
  script = helperScript(),
): [string, string] {
  const words = [script, ...args].map((word) => `"${word}"`).join(' ');
  if (!versions.electron) return [execPath, words];
  // Elevation drops the environment, so cmd sets the variable. Even in quotes it would expand a % in a path.
  const command = `"${execPath}" ${words}`.replaceAll('%', '"^%"');
  const cmd = win32.join(env.SystemRoot ?? 'C:\\Windows', 'System32', 'cmd.exe');
  return [cmd, `/d /v:off /s /c "set ELECTRON_RUN_AS_NODE=1&& ${command}"`];
}

function failed(cause: string): Refusal {
  return new Refusal(`The helper that opens drives failed (${cause}). Try again, or run Bootproof as administrator.`);
}
