// Only what the first screen needs is loaded here. The core runs in `worker.ts`, which starts at the first need.
import { app, Menu, nativeTheme } from 'electron';
import { relayToHelper } from '../core/drives/helper/relay';
import { listen } from './shell/ipc';
import { loadPreferences } from './shell/preferences';
import { openWindow } from './shell/window';

relayToHelper();

// Electron would otherwise build its default menu first.
Menu.setApplicationMenu(null);
// Windows shows a notification only under the id that the installer's shortcut carries.
if (process.platform === 'win32') app.setAppUserModelId('org.bootproof.app');

const startFiles: string[] = [];
let openFile = (path: string): void => void startFiles.push(path);
app.on('open-file', (event, path) => {
  event.preventDefault();
  openFile(path);
});
app.on('window-all-closed', () => app.quit());

void app.whenReady().then(() => {
  const preferences = loadPreferences();
  nativeTheme.themeSource = preferences.theme;
  const window = openWindow();
  listen(window, async () => {
    const { Shell } = await import('./shell/shell');
    const shell = new Shell(window, preferences, startFiles);
    openFile = (path) => shell.open([path]);
    return shell;
  });
});
