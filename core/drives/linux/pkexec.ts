import { spawn } from 'node:child_process';
import { closeSync, existsSync, writeSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { codeOf, Refusal, throwIfCancelled } from '../../base/errors';
import { coded } from '../../base/finding';
import { worded } from '../../base/wording';
import { borrow, type HelperLink, helperScript } from '../helper/borrow';
import { formatOrder, type Held, type Order } from '../helper/protocol';
import { descriptorCalls } from '../posix/descriptor';
import { receiveDescriptor, socketPair } from '../posix/descriptor-passing';
import { declined } from '../refusals';
import { startTerminalAgent } from './terminal-agent';

const DISMISSED = 126;
const NOT_AUTHORISED = 127;

/** The window must not run as root, so it has another last resort than the command. */
const lastResort = (): string =>
  worded('run the bootproof command with sudo', 'write an image file, and copy that with your disk tool');

/** One promise for each drive, behind one prompt. */
export function borrowAsUser(order: Order, signal?: AbortSignal): Promise<Held>[] {
  const borrowing = startTerminalAgent().then((stopAgent) => {
    if (signal?.aborted) stopAgent();
    throwIfCancelled(signal);
    const taken = borrow(startHelper(order), order.drives.length, signal);
    void Promise.allSettled(taken).then(stopAgent);
    return taken;
  });
  return order.drives.map(async (_, index) => (await borrowing)[index] as Promise<Held>);
}

/** pkexec passes on only the three standard streams, so the helper's input is also the socket for descriptors. */
function startHelper(order: Order): HelperLink {
  const [ours, theirs] = socketPair();
  const child = spawn('pkexec', [...helperCommand(), ...formatOrder(order)], { stdio: [theirs, 'pipe', 'pipe'] });
  closeSync(theirs);
  let connected = true;
  const disconnect = (): void => {
    if (connected) closeSync(ours);
    connected = false;
  };
  let complaint = '';
  child.stderr?.on('data', (text) => {
    complaint += text;
  });

  return {
    replies: child.stdout as Readable,
    send(line) {
      try {
        if (connected) writeSync(ours, line);
      } catch {
        // It has ended, and has given everything back.
      }
    },
    ended: new Promise<Error>((resolve) => {
      child.on('error', (error) => codeOf(error) === 'ENOENT' && resolve(missingPkexec()));
      child.on('close', (status) => resolve(explainExit(status, complaint.trim())));
    }).finally(disconnect),
    adopt() {
      const descriptor = connected ? receiveDescriptor(ours) : undefined;
      if (descriptor === undefined)
        throw new Refusal(coded('helper-failed', `The drive was opened but not handed over: ${lastResort()}.`));
      return descriptor;
    },
    close: descriptorCalls.close,
    withdraw() {
      disconnect();
      child.kill();
    },
  };
}

/** The packaged app has a launcher that its polkit policy names, so that the prompt says what is being asked. */
function helperCommand(): string[] {
  if (!process.versions.electron) return [process.execPath, helperScript()];
  const launcher = join(dirname(process.execPath), 'bootproof-helper');
  if (existsSync(launcher)) return [launcher];
  return ['/usr/bin/env', 'ELECTRON_RUN_AS_NODE=1', process.execPath, helperScript()];
}

function missingPkexec(): Refusal {
  return new Refusal(
    coded(
      'cannot-ask-permission',
      `Using a drive needs permission, and pkexec is not installed. Install it, or ${lastResort()}.`,
    ),
  );
}

function explainExit(status: number | null, complaint: string): Refusal {
  if (/authentication agent|Error getting authority|No session for cookie/.test(complaint)) {
    return new Refusal(
      coded(
        'cannot-ask-permission',
        `Using a drive needs permission, and there is no way to ask for it here: ${worded('', "start your desktop's authentication agent, or ")}${lastResort()}.`,
      ),
    );
  }
  if (status === DISMISSED || (status === NOT_AUTHORISED && /Not authorized/.test(complaint))) return declined();
  const [cause = ''] = complaint.split('\n');
  return new Refusal(
    coded(
      'helper-failed',
      `The helper that opens drives failed (${cause || `status ${status}`}). Try again, or ${lastResort()}.`,
    ),
  );
}
