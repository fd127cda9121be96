import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { _electron, type ElectronApplication, type Page } from 'playwright-core';
import { electronRuntime, sandboxFlags } from '../../build/electron-runtime';
import { ROOT } from './cli';

// The real window on the real core, as `npm run build` left them in dist/. Only the system's dialogs are stood in for.

const PATIENCE_MS = Number(process.env.BOOTPROOF_TEST_PATIENCE_MS ?? 240_000);
const KEEP_NAMES = 'void (globalThis.__name = (named) => named)';

/** Chromium's number for the mouse. */
const MOUSE = 1;

/** The environment for a window. Without a display it gets an Xvfb of its own, until `stop`. */
export async function display() {
  const { ELECTRON_RUN_AS_NODE: _, ...env } = process.env as Record<string, string>;
  if (process.platform !== 'linux' || env.DISPLAY) return { env, stop() {} };
  const args = ['-displayfd', '3', '-screen', '0', '2560x1700x24', '-nolisten', 'tcp'];
  const server = spawn('Xvfb', args, { stdio: ['ignore', 'ignore', 'ignore', 'pipe'] });
  const stop = () => {
    process.off('exit', stop);
    server.kill();
  };
  process.once('exit', stop);
  await once(server, 'spawn');
  const [number] = await once(server.stdio[3] as Readable, 'data');
  return { env: { ...env, DISPLAY: `:${String(number).trim()}` }, stop };
}

export interface AppOptions {
  args?: string[];
  /** Holds the profile and temporary files. The default is a new folder, which goes when the app does. */
  home?: string;
  /** Lets the boot test start by itself after a write, as it does for users. Each boot takes a processor. */
  bootsAfterWriting?: boolean;
  env?: Record<string, string>;
}

export class App {
  /** Exceptions and console errors of the page, which include breaches of its content security policy. */
  readonly errors: string[] = [];

  private constructor(
    readonly electron: ElectronApplication,
    readonly page: Page,
    private readonly cleanUp: () => void,
  ) {
    page.setDefaultTimeout(PATIENCE_MS);
    page.on('pageerror', (error) => this.errors.push(error.message));
    page.on('console', (message) => message.type() === 'error' && this.errors.push(message.text()));
  }

  static async start({ args = [], home, bootsAfterWriting, env: changes }: AppOptions = {}) {
    const folder = home ?? mkdtempSync(join(tmpdir(), 'bootproof-app-'));
    const { env, stop } = await display();
    const electron = await _electron.launch({
      executablePath: (await electronRuntime()).executable,
      args: [ROOT, ...sandboxFlags(), '--disable-gpu', `--user-data-dir=${join(folder, 'profile')}`, ...args],
      env: { ...env, TMPDIR: folder, XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder, ...changes },
      colorScheme: null,
      timeout: PATIENCE_MS,
    });
    const app = new App(electron, await electron.firstWindow(), () => {
      stop();
      if (!home) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    });
    // Until the page has loaded, what is evaluated in it may be thrown away.
    await app.page.locator('[data-screen]').first().waitFor();
    // tsx wraps named functions in a call of `__name`, also those that are sent to the app.
    await Promise.all([app.electron.evaluate(KEEP_NAMES), app.page.evaluate(KEEP_NAMES)]);
    await app.standInForDialogs();
    await app.steadyClicks();
    // An endless spinner, drawn without a graphics card, takes the processor from the emulator.
    await app.page.emulateMedia({ reducedMotion: 'reduce' });
    if (!bootsAfterWriting) await app.page.evaluate(() => localStorage.setItem('boot-test-after-writing', 'no'));
    return app;
  }

  /** What the user will choose in the next file dialog. */
  async willPick(...paths: string[]) {
    await this.electron.evaluate((_, paths) => globalThis.user.picks.push(paths), paths);
  }

  /** The button that the user will press in the next message box. */
  async willAnswer(button: string) {
    await this.electron.evaluate((_, button) => globalThis.user.answers.push(button), button);
  }

  /** The message boxes that were shown. */
  questions(): Promise<string[]> {
    return this.electron.evaluate(() => globalThis.user.questions);
  }

  /** Presses the window's close button. */
  async closeWindow() {
    await this.electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].close());
  }

  /** Chooses from the native menu, once the item is enabled. */
  async menu(id: string) {
    const click = () =>
      this.electron.evaluate(({ Menu }, id) => {
        const item = Menu.getApplicationMenu()?.getMenuItemById(id);
        if (item?.enabled) item.click();
        return item?.enabled;
      }, id);
    for (const deadline = Date.now() + PATIENCE_MS; !(await click()); await this.page.waitForTimeout(50)) {
      if (Date.now() > deadline) throw new Error(`The menu item ${id} is not enabled.`);
    }
  }

  /** Drags files in from the desktop, and lets go at once. */
  async drop(...files: string[]) {
    const session = await this.page.context().newCDPSession(this.page);
    const drag = (type: 'dragEnter' | 'drop') =>
      session.send('Input.dispatchDragEvent', {
        type,
        x: 400,
        y: 200,
        data: { items: [], files, dragOperationsMask: 1 },
      });
    await drag('dragEnter');
    await drag('drop');
    await session.detach();
  }

  button(name: string | RegExp) {
    return this.page.getByRole('button', { name, exact: true });
  }

  field(name: string) {
    return this.page.getByRole('textbox', { name, exact: true });
  }

  async press(name: string | RegExp) {
    await this.button(name).click();
  }

  async tick(name: string | RegExp) {
    await this.page.locator('label:visible', { hasText: name }).first().click();
  }

  async choose(select: string, option: string) {
    await this.page.getByRole('button', { name: new RegExp(`. ${select}$`) }).click();
    await this.page.getByRole('option', { name: option, exact: true }).click();
  }

  /** Waits for a heading, such as a screen's title or the verdict on a stick. */
  async reaches(heading: string | RegExp) {
    // A verdict is named by its first clause.
    const name = String(heading).startsWith('This stick ') ? new RegExp(`^${heading}[;,.]`) : heading;
    await this.page.getByRole('heading', { name, exact: true }).first().waitFor();
  }

  /** A row of the editor's list of entries. */
  entry(title: string | RegExp) {
    return this.page.getByRole('row').filter({ has: this.page.getByTitle(title, { exact: true }) });
  }

  titles() {
    return this.page.locator('.entry [title]').allTextContents();
  }

  region(name: string | RegExp) {
    return this.page.getByRole('region', { name, exact: true });
  }

  /** From the editor to the start of the write. */
  async writeImage(path: string) {
    await this.press('Choose a drive');
    await this.willPick(path);
    await this.press('Write to an image file…');
    await this.press('Write');
  }

  async sees(text: string | RegExp) {
    await this.page.getByText(text).locator('visible=true').first().waitFor();
  }

  async resize(width: number, height: number, zoom = 1) {
    await this.electron.evaluate(
      ({ BrowserWindow }, { width, height, zoom }) => {
        const [window] = BrowserWindow.getAllWindows();
        window.setMenuBarVisibility(false);
        window.setContentSize(width, height);
        window.webContents.setZoomFactor(zoom);
      },
      { width, height, zoom },
    );
    await this.page.waitForFunction(
      (wanted) => Math.abs(innerWidth - wanted.width) <= 1 && Math.abs(innerHeight - wanted.height) <= 1,
      { width: width / zoom, height: height / zoom },
    );
  }

  async theme(theme: 'light' | 'dark') {
    await this.menu(`theme-${theme}`);
    await this.page.waitForFunction((theme) => matchMedia(`(prefers-color-scheme: ${theme})`).matches, theme);
  }

  /** A PNG of the window's contents. Playwright's own screenshot is wrong under zoom. */
  async screenshot() {
    await this.page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
    const png = await this.electron.evaluate(async ({ BrowserWindow }) =>
      (await BrowserWindow.getAllWindows()[0].capturePage()).toPNG().toString('base64'),
    );
    return Buffer.from(png, 'base64');
  }

  /** The process in which the core works. */
  workerPid() {
    return this.electron.evaluate(
      ({ app }) =>
        app
          .getAppMetrics()
          .find(({ name, serviceName }) => name === 'Bootproof core' || /NodeService/.test(serviceName)).pid,
    );
  }

  /** Holds a job where it is, so that its screen stands still. */
  async whileWorkerIsStopped(use: () => Promise<void>) {
    const worker = await this.workerPid();
    process.kill(worker, 'SIGSTOP');
    await use().finally(() => process.kill(worker, 'SIGCONT'));
  }

  /** Quits as a user would who has nothing to keep. */
  async stop() {
    await this.electron.evaluate(() => (globalThis.user.isLeaving = true)).catch(() => {});
    await this.electron.close();
    this.cleanUp();
  }

  /**
   * Playwright lets go of the mouse where it pressed it. An answer of the core can move the control away in between,
   * and the click is then lost without a word. A captured pointer stays with its control.
   */
  private async steadyClicks() {
    await this.page.evaluate((mouse) => {
      const capture = ({ target }: MouseEvent) =>
        (target as Element).closest('button, label, summary, [role]')?.setPointerCapture(mouse);
      addEventListener('mousedown', capture, true);
    }, MOUSE);
  }

  private async standInForDialogs() {
    await this.electron.evaluate(({ dialog }) => {
      const user = { picks: [] as string[][], answers: [] as string[], questions: [] as string[], isLeaving: false };
      Object.assign(globalThis, { user });
      Object.assign(dialog, {
        showOpenDialog: async () => ({ canceled: user.picks.length === 0, filePaths: user.picks.shift() }),
        showSaveDialog: async () => ({ canceled: user.picks.length === 0, filePath: user.picks.shift()?.[0] }),
        showMessageBox: async (_window, { message, buttons, cancelId }) => {
          user.questions.push(message);
          const answer = user.answers.shift();
          return { response: user.isLeaving ? 1 : answer ? buttons.indexOf(answer) : cancelId };
        },
      });
    });
  }
}

/** Runs `use` on a new app, and fails if the page logged an error. */
export async function withApp(options: AppOptions, use: (app: App) => Promise<void>) {
  const app = await App.start(options);
  try {
    await use(app);
    if (app.errors.length > 0) throw new Error(`The page logged errors:\n${app.errors.join('\n')}`);
  } catch (error) {
    const shown = await app.page.innerText('body', { timeout: 5000 }).catch(String);
    console.error(`The window showed:\n${shown.replace(/\n+/g, ' | ').slice(0, 3000)}`, app.errors);
    throw error;
  } finally {
    await app.stop();
  }
}
