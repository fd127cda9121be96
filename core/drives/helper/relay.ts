import { spawnSync } from 'node:child_process';
import { shippedFile } from '../../base/installation';

const HELPER_SCRIPT = /[\\/]dist[\\/]helper[\\/]main\.js$/;

/**
 * Windows drops the environment of a program that it elevates, so the app's binary starts as the app, though its
 * command line names the helper. Then this runs the helper, and does not return. It blocks, so that Chromium never
 * starts with those privileges, and the script that it runs is our own, wherever the named one lies.
 */
export function relayToHelper([, script = '', ...args] = process.argv): void {
  if (!HELPER_SCRIPT.test(script)) return;
  const { status } = spawnSync(process.execPath, [shippedFile('dist/helper/main.js'), ...args], {
    env: { ...process.env, ELECTRON_RUN_AS_NODE: '1' },
    stdio: 'ignore',
    windowsHide: true,
  });
  process.exit(status ?? 1);
}
