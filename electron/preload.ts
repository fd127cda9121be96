import { contextBridge, type IpcRendererEvent, ipcRenderer, webUtils } from 'electron';
import { type AppEvent, type Bridge, CALL_NAMES, type CallName, CHANNELS, type Reply } from './contract';

async function call(name: CallName, input: unknown): Promise<unknown> {
  const reply: Reply = await ipcRenderer.invoke(CHANNELS.call, name, input);
  if ('error' in reply) throw reply.error;
  return reply.value;
}

const subscribe: Bridge['subscribe'] = (listener) => {
  const relay = (_sender: IpcRendererEvent, event: AppEvent): void => listener(event);
  ipcRenderer.on(CHANNELS.event, relay);
  return () => void ipcRenderer.off(CHANNELS.event, relay);
};

contextBridge.exposeInMainWorld('bootproof', {
  ...Object.fromEntries(CALL_NAMES.map((name) => [name, (input: unknown) => call(name, input)])),
  subscribe,
});

/** `File.path` went in Electron 32, and `webUtils` came in 29. A file that the page made up has no path in either. */
function pathOf(file: File & { path?: string }): string {
  return webUtils ? webUtils.getPathForFile(file) : (file.path ?? '');
}

// A drop is delivered only if the last of these was accepted.
for (const type of ['dragenter', 'dragover'] as const) {
  window.addEventListener(type, (event) => event.dataTransfer?.types.includes('Files') && event.preventDefault(), true);
}

// Drops are taken here and not in the page, since a dropped image becomes one that the page may change.
window.addEventListener('drop', (event) => {
  const paths = [...(event.dataTransfer?.files ?? [])].map(pathOf).filter(Boolean);
  if (paths.length === 0) return;
  event.preventDefault();
  ipcRenderer.send(CHANNELS.drop, paths);
});
