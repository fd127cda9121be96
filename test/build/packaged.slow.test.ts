import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { getCurrentFuseWire } from '@electron/fuses';
import { chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { buildDeb } from '../../build/deb';
import { buildRpm } from '../../build/rpm';
import { display } from '../rigs/app';
import { bootproofJson, ROOT } from '../rigs/cli';
import { Container, debianSatisfying } from '../rigs/container';
import { fsckFindings } from '../rigs/judges';
import { attachLoop, type Loop } from '../rigs/loop';
import { packedAs, partitioned } from '../rigs/packers';
import { scratch } from '../rigs/scratch';
import { run } from '../rigs/tools';

const UNPACKED = join(ROOT, 'out/packages/linux-unpacked');
const EXAMPLE = '/opt/Bootproof/resources/app.asar.unpacked/assets/example/recipe.json';
const ALICE = 4321;
const PASSWORD = 'open sesame';

/** A window has nobody to type a password. This stands in, and only for the action of the packaged policy. */
const CONSENT = `polkit.addRule(function (action, subject) {
  if (action.id == "org.bootproof.helper" && subject.user == "bob") return polkit.Result.YES;
});`;

let deb: string;

beforeAll(() => {
  // Not `npm run package`, which may install node_modules anew under the running tests.
  run(process.execPath, ['node_modules/tsx/dist/cli.mjs', 'build/package.ts', '--dir'], { cwd: ROOT });
  deb = buildDeb(UNPACKED, scratch(), 'none');
});

/** The Node inspector is fused off, so nothing can stand in for the dialog: it is typed into. */
function answerSaveDialog(path: string, env) {
  const xdotool = (...args) => run('xdotool', args, { env, timeout: 60_000 });
  const [dialog] = xdotool('search', '--sync', '--onlyvisible', '--name', 'Write to an image file').trim().split('\n');
  xdotool('windowfocus', '--sync', dialog, 'sleep', '1', 'key', 'ctrl+a', 'type', path);
  xdotool('sleep', '1', 'key', 'Return');
}

describe('the deb, installed on a bare Debian', () => {
  let system: Container;
  let drives: Record<'command' | 'window', Loop>;

  beforeAll(async () => {
    drives = { command: attachLoop(512 << 20), window: attachLoop(512 << 20) };
    const depends = run('dpkg-deb', ['--field', deb, 'Depends']).trim();
    system = await Container.start(debianSatisfying(depends), [drives.command.path, drives.window.path]);
    run('ln', [deb, join(system.shared, 'bootproof.deb')]);
    system.run(`
      apt-get install -y --no-install-recommends /shared/bootproof.deb
      useradd --create-home --shell /bin/bash --uid ${ALICE} --groups sudo alice
      useradd --create-home --shell /bin/bash bob
      echo 'alice:${PASSWORD}' | chpasswd
      echo '${CONSENT}' > /etc/polkit-1/rules.d/00-consent.rules
      mkdir -p /run/dbus
      dbus-daemon --system --fork
      until pkaction --action-id org.bootproof.helper; do [ $SECONDS -lt 100 ]; sleep 1; done`);
  });

  afterAll(() => system?.stop());

  /** Runs the command as alice at a terminal, types her password if it asks, and gives what the terminal showed. */
  async function atTerminal(args: string, password = PASSWORD) {
    const terminal = system.spawn(`script -qec 'bootproof ${args}' /dev/null`, 'alice');
    let screen = '';
    let typing: NodeJS.Timeout | undefined;
    terminal.stdout.on('data', (text) => {
      screen += text;
      clearInterval(typing);
      // The prompt throws away what was typed before it turned the echo off.
      if (screen.endsWith('Password: ')) typing = setInterval(() => terminal.stdin.write(`${password}\n`), 1000);
    });
    const [status] = await once(terminal, 'close');
    clearInterval(typing);
    return { status, screen };
  }

  async function withWindow(flags: string, use: (page: Page, env: object) => Promise<void>) {
    const screen = await display();
    const start = `DISPLAY=${screen.env.DISPLAY} exec /opt/Bootproof/bootproof --remote-debugging-port=0 --disable-gpu`;
    const app = system.spawn(`echo $$ > window.pid; ${start} ${flags}`, 'bob');
    const ended = once(app, 'exit');
    let page: Page | undefined;
    try {
      let said = '';
      for await (const line of createInterface(app.stderr)) {
        said += `${line}\n`;
        if (line.includes('ws:')) break;
      }
      const address = /ws:\S+/.exec(said)?.[0];
      expect(address, said).toBeTruthy();
      app.stderr.resume();
      const [context] = (await chromium.connectOverCDP(address, { noDefaults: true })).contexts();
      page = context.pages()[0] ?? (await context.waitForEvent('page'));
      page.setDefaultTimeout(600_000);
      await use(page, screen.env);
    } catch (error) {
      console.error(`The window showed:\n${await page?.innerText('body', { timeout: 5000 }).catch(String)}`);
      throw error;
    } finally {
      system.attempt('kill -KILL $(cat window.pid)', 'bob');
      await ended;
      screen.stop();
    }
  }

  const press = (page: Page, name: string) => page.getByRole('button', { name, exact: true }).click();
  const reaches = (page: Page, name: string) => page.getByRole('heading', { name }).waitFor();

  test('gives the command no drive for a wrong password', async () => {
    const { path, file } = drives.command;
    expect(system.attempt(`head -c1 ${path}`, 'alice').stderr).toContain('Permission denied');
    const { status, screen } = await atTerminal(`create ${EXAMPLE} --to ${path} --yes`, 'wrong');
    expect(screen).toContain('Permission to use the drive was not given.');
    expect([status, statSync(file).blocks]).toEqual([2, 0]);
  });

  test('lets an ordinary user write a drive and boot it with the command, behind the packaged prompt', async () => {
    const { path, file } = drives.command;
    const written = await atTerminal(`create ${EXAMPLE} --to ${path} --yes`);
    expect(written.screen).toContain('Bootproof needs permission to use the drives that you chose.');
    expect(written.status, written.screen).toBe(0);

    const verified = await atTerminal(`verify ${path} --boot`);
    expect(verified.screen).toContain('This stick boots in the emulator');
    expect([verified.status, fsckFindings(file)]).toEqual([0, []]);
  });

  test('lets an ordinary user write a drive and boot it in the sandboxed window', async () => {
    const { path, file } = drives.window;
    await withWindow(`--device ${path}`, async (page) => {
      await press(page, 'Try the example');
      await press(page, 'Choose a drive');
      const drive = page.locator('label:visible', { hasText: new RegExp(`${path}(?!\\d)`) });
      if (!(await drive.locator('input').isChecked())) await drive.click();
      await press(page, 'Write');
      await page.getByRole('alertdialog').getByText(path).waitFor();
      await press(page, 'Erase and write');
      await reaches(page, 'This stick boots in the emulator');
    });
    expect([fsckFindings(file), bootproofJson(['verify', file]).json.ok]).toEqual([[], true]);
  });

  test("writes an image that is named in the system's dialog", async () => {
    await withWindow('', async (page, env) => {
      await page.evaluate(() => localStorage.setItem('boot-test-after-writing', 'no'));
      await press(page, 'Try the example');
      await press(page, 'Choose a drive');
      await press(page, 'Write to an image file…');
      answerSaveDialog('/shared/stick.img', env);
      await press(page, 'Write');
      await reaches(page, 'This stick reads back correctly');
    });
    expect(fsckFindings(join(system.shared, 'stick.img'))).toEqual([]);
  });

  // These two decoders are loaded from the app's archive, and from the system through an addon.
  test.each(['zip with Deflate64', 'bzip2'])('unpacks %s', (form) => {
    const disk = partitioned(Buffer.alloc(2 << 20, 'disk'));
    const flashed = join(system.shared, 'flashed.img');
    writeFileSync(join(system.shared, 'download'), packedAs(form, disk));
    system.run('rm -f /shared/flashed.img; bootproof flash /shared/download --to /shared/flashed.img', 'alice');
    expect([statSync(flashed).uid, readFileSync(flashed).equals(disk)]).toEqual([ALICE, true]);
  });

  test('leaves nothing behind when it is removed', () => {
    system.run('apt-get purge -y bootproof');
    expect(system.run("find / -xdev -iname '*bootproof*' ! -path '/home/*' ! -path '/tmp/*'")).toBe('');
  });
});

test('the rpm installs the same files as the deb, with the same modes', () => {
  const rpm = buildRpm(UNPACKED, scratch(), 'w.ufdio');
  const fromDeb = scratch();
  const fromRpm = scratch();
  run('dpkg-deb', ['--extract', deb, fromDeb]);
  run('rpm', ['--root', fromRpm, '--dbpath', '/database', '--install', '--nodeps', rpm]);
  const listing = (cwd) => run('find', ['opt', 'usr', '-printf', '%M %u %p %l\\n'], { cwd }).split('\n').sort();
  expect(listing(fromRpm)).toEqual(listing(fromDeb));
  expect(listing(fromRpm)).toContain('-rwsr-xr-x root opt/Bootproof/chrome-sandbox ');
  run('diff', ['--recursive', '--exclude=database', fromDeb, fromRpm]);
});

test('the fuses are set', async () => {
  const wire = await getCurrentFuseWire(join(UNPACKED, 'bootproof'));
  const isOn = (index) => String.fromCharCode(wire[index]) === '1';
  expect({ runAsNode: isOn(0), nodeOptions: isOn(2), inspect: isOn(3), integrity: isOn(4), asarOnly: isOn(5) }).toEqual(
    {
      runAsNode: true,
      nodeOptions: false,
      inspect: false,
      integrity: true,
      asarOnly: true,
    },
  );
});
