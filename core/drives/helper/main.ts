// The only code that runs with raised privileges. It opens the drives on its command line, hands
// them to its parent, and gives them back to the OS when the parent says so or dies.
import { once } from 'node:events';
import { connect } from 'node:net';
import { messageOf } from '../../base/errors';
import { parseOrder } from './protocol';
import { serve } from './serve';

async function onLinux(args: string[]): Promise<void> {
  const order = parseOrder(args);
  const { linuxSystem } = await import('../linux/system');
  const { takeDrive } = await import('../linux/take');
  const { sendDescriptor } = await import('../posix/descriptor-passing');
  await serve(order, {
    input: process.stdin,
    output: process.stdout,
    take: (drive, mode) => takeDrive(linuxSystem, drive, mode),
    share(descriptor) {
      sendDescriptor(0, descriptor);
      return descriptor;
    },
  });
}

async function onWindows([pipe = '', parentId, ...args]: string[]): Promise<void> {
  const order = parseOrder(args);
  const { windowsSystem } = await import('../windows/system');
  const { takeDrive } = await import('../windows/take');
  const { sharingWith } = await import('../windows/processes');
  const share = sharingWith(Number(parentId));
  // If the parent gave up while the prompt was showing, this fails, and no drive is touched.
  const parent = connect({ path: pipe });
  await once(parent, 'connect');
  await serve(order, {
    input: parent,
    output: parent,
    take: (drive, mode) => takeDrive(windowsSystem, drive, mode),
    share,
  });
}

// Ctrl-C reaches the parent too, which stops writing first and then lets go.
for (const signal of ['SIGINT', 'SIGHUP'] as const) process.on(signal, () => {});

(process.platform === 'win32' ? onWindows : onLinux)(process.argv.slice(2)).then(
  () => process.exit(0),
  (error) => {
    console.error(messageOf(error));
    process.exit(2);
  },
);
