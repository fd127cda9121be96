import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { electronRuntime, sandboxFlags } from '../../build/electron-runtime';
import { display } from '../rigs/app';
import { ROOT } from '../rigs/cli';
import { ROUNDS, type Row, race } from './measure';

/** The page is asked for its own timings only afterwards, so that no debugger slows the start. */
const UNDISTURBED_MS = 4000;

const EMPTY_APP = {
  'package.json': JSON.stringify({ name: 'empty', main: 'main.js' }),
  'index.html': '<p>Empty</p>',
  'main.js': `const { app, BrowserWindow } = require('electron');
    app.whenReady().then(() => new BrowserWindow({ width: 1240, height: 800 }).loadFile('index.html'));`,
};

/** From the start of the process to the first painted content. Bootproof's is its home screen, with working buttons. */
async function timeToPaint(executable: string, args: string[], env: NodeJS.ProcessEnv, content: string) {
  const start = Date.now();
  const child = spawn(executable, [...args, ...sandboxFlags(), '--disable-gpu', '--remote-debugging-port=0'], { env });
  const exited = once(child, 'exit');
  try {
    let address: string | undefined;
    for await (const line of createInterface(child.stderr)) {
      address = /ws:\/\/\S+/.exec(line)?.[0];
      if (address) break;
    }
    if (!address) throw new Error('Electron ended before it opened a window.');
    child.stderr.resume();
    await sleep(UNDISTURBED_MS);

    const browser = await chromium.connectOverCDP(address, { noDefaults: true });
    const [context] = browser.contexts();
    const page = context.pages()[0] ?? (await context.waitForEvent('page'));
    await page.locator(content).waitFor();
    const painted = await page.waitForFunction(() => {
      const [paint] = performance.getEntriesByName('first-contentful-paint');
      return paint && performance.timeOrigin + paint.startTime;
    });
    return ((await painted.jsonValue()) - start) / 1000;
  } finally {
    child.kill('SIGKILL');
    await exited;
  }
}

export async function launch(cwd: string): Promise<Row[]> {
  const empty = join(cwd, 'empty');
  mkdirSync(empty);
  for (const [name, text] of Object.entries(EMPTY_APP)) writeFileSync(join(empty, name), text);
  const { executable } = await electronRuntime();
  const { env, stop } = await display();
  const contender = (app: string, profile: string, content: string) => () =>
    timeToPaint(executable, [app, `--user-data-dir=${join(cwd, profile)}`], env, content);
  try {
    const [ours, theirs] = await race(
      [contender(ROOT, 'ours', '[data-screen="home"]'), contender(empty, 'theirs', 'p')],
      ROUNDS,
    );
    return [{ work: 'Launch to a usable window', beside: 'an empty Electron window', ours, theirs, target: 1.5 }];
  } finally {
    stop();
  }
}
