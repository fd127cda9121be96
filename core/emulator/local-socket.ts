import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { join } from 'node:path';

/** In the form of QEMU's SocketAddress. A path is relative to the private folder, in which QEMU runs. */
export type SocketAddress = { type: 'unix'; path: string } | { type: 'inet'; host: string; port: string };

export interface Listener {
  address: SocketAddress;
  /** Also ends every connection. */
  close(): void;
}

const LOOPBACK = '127.0.0.1';

/** Listens on a Unix socket in a private folder; on Windows, where Node has none, on the loopback interface. */
export async function listenLocally(
  folder: string,
  name: string,
  accept: (socket: Socket) => void,
  platform = process.platform,
): Promise<Listener> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
    socket.on('error', () => {}); // A machine that is switched off resets its connections.
    accept(socket);
  });
  await once(platform === 'win32' ? server.listen(0, LOOPBACK) : server.listen(join(folder, name)), 'listening');
  return {
    address:
      platform === 'win32'
        ? { type: 'inet', host: LOOPBACK, port: String((server.address() as AddressInfo).port) }
        : { type: 'unix', path: name },
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
