import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { PassThrough } from 'node:stream';
import { codeOf, messageOf, Refusal } from '../../base/errors';
import { coded } from '../../base/finding';
import { shippedFile } from '../../base/installation';
import { type HelperLink, helperScript } from '../helper/borrow';
import { formatOrder, type Order } from '../helper/protocol';
import { declined } from '../refusals';
import { systemError } from '../retry';
import type { PromptResult } from './prompt';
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

/**
 * The program and its command line. None of the words holds a quote or ends in a backslash.
 * The program is the one that is running, so the prompt names Bootproof and its publisher: see helper/relay.ts.
 */
function helperCommand(args: readonly string[]): [string, string] {
  const words = [helperScript(), ...args].map((word) => `"${word}"`);
  return [process.execPath, words.join(' ')];
}

/** Shows the UAC prompt, and gives the program's exit code. A declined prompt throws `ECANCELED`. */
export async function runElevated(file: string, parameters: string): Promise<number> {
  const args = [shippedFile('dist/helper/prompt.js'), file, parameters];
  const prompt = spawn(process.execPath, args, {
    cwd: process.env.SystemRoot,
    env: { ...process.env, ELECTRON_RUN_AS_NODE: '1' },
    stdio: ['ignore', 'pipe', 'ignore'],
    windowsHide: true,
  });
  await once(prompt, 'spawn');
  // Its one line is enough: a program that the shell has started may keep the pipe open.
  for await (const line of createInterface(prompt.stdout)) {
    if (!line.startsWith('{')) continue;
    prompt.stdout.destroy();
    const result: PromptResult = JSON.parse(line);
    if ('status' in result) return result.status;
    throw systemError(result.code, result.message);
  }
  throw new Error('the prompt ended without an answer');
}

function failed(cause: string): Refusal {
  return new Refusal(
    coded(
      'helper-failed',
      `The helper that opens drives failed (${cause}). Try again, or run Bootproof as administrator.`,
    ),
  );
}
