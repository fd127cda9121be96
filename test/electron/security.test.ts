import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { MiB } from '../../core/base/sizes';
import { App, withApp } from '../rigs/app';
import { factsProgram, makeStick, ROOT } from '../rigs/cli';
import { attachLoop } from '../rigs/loop';
import { scratch } from '../rigs/scratch';

let app: App;
let url: string;
const requests: string[] = [];
const server = createServer((request, response) => {
  requests.push(request.url);
  response.setHeader('Access-Control-Allow-Origin', '*').end('<p>remote</p>');
});

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  app = await App.start();
});

afterAll(async () => {
  server.close();
  await app.stop();
});

/** The message with which the main process refuses a call. */
const refusalOf = (name: string, input?: unknown) =>
  app.page.evaluate(
    ({ name, input }) =>
      window.bootproof[name](input).then(
        () => 'accepted',
        (error) => error.message,
      ),
    { name, input },
  );

const draft = { recipe: { version: 1, entries: [{ id: 'facts', efi: factsProgram() }] }, baseDir: '.' };
const create = (target: object) => ({ kind: 'create', draft, verify: true, targets: [target] });

test('the page is sandboxed and isolated, and has no Node', async () => {
  const preferences = await app.electron.evaluate(({ BrowserWindow }) =>
    Object(BrowserWindow.getAllWindows()[0].webContents).getLastWebPreferences(),
  );
  expect(preferences).toMatchObject({ sandbox: true, contextIsolation: true, nodeIntegration: false });
  const globals = await app.page.evaluate(() =>
    ['require', 'process', 'Buffer', 'bootproof'].filter((name) => name in window),
  );
  expect(globals).toEqual(['bootproof']);
});

test('another window with the same page and preload gets no answer', async () => {
  const answer = await app.electron.evaluate(
    async ({ BrowserWindow }, dist) => {
      const other = new BrowserWindow({ show: false, webPreferences: { preload: `${dist}/electron/preload.js` } });
      await other.loadFile(`${dist}/renderer/index.html`);
      const answer = await other.webContents.executeJavaScript(
        'bootproof.recentFiles().catch((error) => error.message)',
      );
      other.destroy();
      return answer;
    },
    join(ROOT, 'dist'),
  );
  expect(answer).toBe('Only the Bootproof window may ask this.');
  expect(await refusalOf('recentFiles')).toBe('accepted');
});

test.each([
  ['pick', 'everything'],
  ['openRecipe', 42],
  ['recentFiles', 'an argument too many'],
  ['saveReport', { id: 1, format: 'exe', name: 'report' }],
  ['saveReport', { id: 1, format: 'json', name: 'report', path: 'report.json' }],
  ['runJob', { kind: 'restore', targets: [] }],
  ['runJob', create({ kind: 'drive', path: 'a drive without its identity' })],
  ['preview', { draft: { recipe: null, baseDir: '.' } }],
])('a malformed %s request is refused', async (name, input) => {
  expect(await refusalOf(name, input)).toContain(`request "${name}" is not valid`);
});

test('the page cannot write what the user has not chosen for it', async () => {
  const folder = scratch({ 'precious.txt': 'precious' });
  const [precious, fresh] = [join(folder, 'precious.txt'), join(folder, 'new.img')];
  const unlisted = { kind: 'drive', path: attachLoop(64 * MiB).path, identity: 'guessed' };
  for (const target of [{ kind: 'image', path: fresh }, unlisted]) {
    expect(await refusalOf('runJob', create(target))).toContain('was not chosen for this');
  }
  expect(await refusalOf('openRecipe', precious)).toContain('was not chosen for this');

  // A file that was chosen to be read is not thereby one to replace.
  await app.willPick(precious);
  await refusalOf('pick', 'file');
  expect(await refusalOf('runJob', create({ kind: 'image', path: precious }))).toContain('was not chosen for this');
  await refusalOf('saveRecipe', { draft: { ...draft, file: precious }, saveAs: false });
  expect([readFileSync(precious, 'utf8'), existsSync(fresh)]).toEqual(['precious', false]);
});

test('the content security policy stops inline script, inline style and every connection', async () => {
  const directives = await app.page.evaluate(async (url) => {
    const breached = new Set<string>();
    const all = new Promise((done) =>
      document.addEventListener('securitypolicyviolation', ({ effectiveDirective }) => {
        if (breached.add(effectiveDirective).size === 5) done(undefined);
      }),
    );
    const add = (tag: string, properties: object) =>
      document.head.append(Object.assign(document.createElement(tag), properties));
    add('script', { textContent: 'window.ran = true' });
    add('style', { textContent: 'body { display: none }' });
    add('img', { src: url });
    add('iframe', { src: url });
    await fetch(url).catch(() => {});
    await all;
    return 'ran' in window ? [] : [...breached].sort();
  }, url);
  expect(directives).toEqual(['connect-src', 'frame-src', 'img-src', 'script-src-elem', 'style-src-elem']);
  expect(requests).toEqual([]);
});

test('below the page, the session loads nothing from the network and no file but its own', async () => {
  const foreign = pathToFileURL(join(scratch({ 'page.html': 'foreign' }), 'page.html')).href;
  const errors = await app.electron.evaluate(
    async ({ BrowserWindow }, urls) => {
      const errors = [];
      for (const url of urls) {
        const other = new BrowserWindow({ show: false });
        errors.push(await other.loadURL(url).catch((error) => error.code));
        other.destroy();
      }
      return errors;
    },
    [url, foreign],
  );
  expect(errors).toEqual(['ERR_BLOCKED_BY_CLIENT', 'ERR_BLOCKED_BY_CLIENT']);
  expect(requests).toEqual([]);
});

test('the window neither navigates nor opens another', async () => {
  const outcome = await app.electron.evaluate(async ({ BrowserWindow }, url) => {
    const { webContents } = BrowserWindow.getAllWindows()[0];
    const opened = await webContents.executeJavaScript(`window.open(${JSON.stringify(url)}) !== null`, true);
    const prevented = new Promise((done) => webContents.once('will-navigate', (event) => done(event.defaultPrevented)));
    await webContents.executeJavaScript(`void (location.href = ${JSON.stringify(url)})`, true);
    return { opened, prevented: await prevented, windows: BrowserWindow.getAllWindows().length };
  }, url);
  expect(outcome).toEqual({ opened: false, prevented: true, windows: 1 });
  expect(requests).toEqual([]);
});

test('text from a stick is shown as text in the editor, the list of changes, the proof and the saved page', async () => {
  const markup = '<blink id="planted"><img src=x onerror=alert(1)>';
  const folder = scratch();
  const image = makeStick(folder, { entries: [{ id: 'a', title: markup, options: markup, efi: factsProgram() }] });
  await withApp({ args: [image] }, async (app) => {
    const showsAsText = async (within: string) => {
      await app.page.locator(within).getByText(markup).locator('visible=true').first().waitFor();
      expect(await app.page.locator('#planted').count()).toBe(0);
    };
    await showsAsText('.sidebar');
    await app.page.getByRole('tab', { name: 'Config text' }).click();
    await showsAsText('.preview');
    await app.field('Options').fill('plain');
    await app.press('Review changes');
    await showsAsText('.dialog');
    await app.press('Update the stick');
    await app.page.getByText('The boot menu and each entry').click();
    await showsAsText('.levels');

    await app.willPick(join(folder, 'report.html'));
    await app.press('Save the report');
    await app.page.getByRole('menuitem', { name: 'As a web page…' }).click();
    await app.sees('The report is saved');
  });
  expect(readFileSync(join(folder, 'report.html'), 'utf8')).not.toContain('<blink');
});
