import type { Socket } from 'node:net';
import { KiB, MiB, roundDown } from '../base/sizes';
import { type Disk, readBytes } from '../disk/disk';
import { bytes, struct, text, u16be, u32be, u64be } from '../formats/struct';

// The least of the Network Block Device protocol that QEMU needs: the fixed newstyle handshake and simple replies.

const Greeting = struct('NBD greeting', { magic: text(16), handshakeFlags: u16be });
const Option = struct('NBD option', { magic: text(8), option: u32be, length: u32be });
const OptionReply = struct('NBD option reply', { magic: u64be, option: u32be, type: u32be, length: u32be });
const ExportInfo = struct('NBD export', { type: u16be, size: u64be, transmissionFlags: u16be });
const BlockSizeInfo = struct('NBD block sizes', { type: u16be, minimum: u32be, preferred: u32be, maximum: u32be });
const Request = struct('NBD request', {
  magic: u32be,
  flags: u16be,
  type: u16be,
  cookie: bytes(8),
  offset: u64be,
  length: u32be,
});
const Reply = struct('NBD reply', { magic: u32be, error: u32be, cookie: bytes(8) });

const OPTION_REPLY_MAGIC = 0x3e889045565a9;
const REQUEST_MAGIC = 0x25609513;
const REPLY_MAGIC = 0x67446698;
const FLAG_FIXED_NEWSTYLE = 1;
const FLAG_HAS_FLAGS = 1;
const OPT_GO = 7;
const REP_ACK = 1;
const REP_INFO = 3;
const REP_ERR_UNSUP = 0x80000001;
const REP_ERR_UNKNOWN = 0x80000006;
const INFO_EXPORT = 0;
const INFO_BLOCK_SIZE = 3;
const CMD_READ = 0;
const CMD_WRITE = 1;
const EIO = 5;

const MAX_OPTION_BYTES = 8 * KiB;
const MAX_REQUEST_BYTES = 4 * MiB;

export interface Export {
  /** A client must know it. On the loopback interface, nothing else keeps other users out. */
  name: string;
  disk: Disk;
  onRead(bytes: number): void;
  /** The client is told of an I/O error, and the cause comes here. A failed write is the client's own business. */
  onReadError(error: unknown): void;
}

/** Serves one client until it leaves or breaks the protocol. Never rejects. */
export async function serveNbd(socket: Socket, served: Export): Promise<void> {
  try {
    const receive = receiver(socket);
    if (await negotiate(socket, receive, served)) await transmit(socket, receive, served);
  } catch {
    // The connection has ended.
  }
  socket.destroy();
}

type Receive = (size: number) => Promise<Buffer>;

function receiver(socket: Socket): Receive {
  const incoming: AsyncIterator<Buffer> = socket[Symbol.asyncIterator]();
  let rest: Buffer = Buffer.alloc(0);
  return async (size) => {
    const parts = [rest];
    for (let have = rest.length; have < size; ) {
      const { done, value } = await incoming.next();
      if (done) throw new Error('The client has left.');
      parts.push(value);
      have += value.length;
    }
    const all = parts.length === 1 ? rest : Buffer.concat(parts);
    rest = all.subarray(size);
    return all.subarray(0, size);
  };
}

function send(socket: Socket, ...parts: Buffer[]): Promise<unknown> {
  return new Promise((sent) => socket.write(Buffer.concat(parts), sent));
}

async function negotiate(socket: Socket, receive: Receive, { name, disk }: Export): Promise<boolean> {
  await send(socket, Greeting.encode({ magic: 'NBDMAGICIHAVEOPT', handshakeFlags: FLAG_FIXED_NEWSTYLE }));
  await receive(u32be.size); // The client's flags change nothing.
  for (;;) {
    const { magic, option, length } = Option.read(await receive(Option.size));
    if (magic !== 'IHAVEOPT' || length > MAX_OPTION_BYTES) return false;
    const data = await receive(length);
    const reply = (type: number, body: Buffer = Buffer.alloc(0)): Promise<unknown> =>
      send(socket, OptionReply.encode({ magic: OPTION_REPLY_MAGIC, option, type, length: body.length }), body);

    if (option !== OPT_GO) {
      await reply(REP_ERR_UNSUP);
      continue;
    }
    if (data.toString('utf8', u32be.size, u32be.size + u32be.read(data, 0)) !== name) {
      await reply(REP_ERR_UNKNOWN);
      return false;
    }
    const size = roundDown(disk.size, disk.sectorSize);
    const limits = { minimum: disk.sectorSize, preferred: 4 * KiB, maximum: MAX_REQUEST_BYTES };
    await reply(REP_INFO, ExportInfo.encode({ type: INFO_EXPORT, size, transmissionFlags: FLAG_HAS_FLAGS }));
    await reply(REP_INFO, BlockSizeInfo.encode({ type: INFO_BLOCK_SIZE, ...limits }));
    await reply(REP_ACK);
    return true;
  }
}

/** One request at a time, which is all that a USB stick is ever asked for. */
async function transmit(socket: Socket, receive: Receive, { disk, onRead, onReadError }: Export): Promise<void> {
  for (;;) {
    const { magic, type, cookie, offset, length } = Request.read(await receive(Request.size));
    // Nothing but reading and writing was offered, so any other request is the one to disconnect.
    if (magic !== REQUEST_MAGIC || length > MAX_REQUEST_BYTES || (type !== CMD_READ && type !== CMD_WRITE)) return;
    const written = type === CMD_WRITE ? await receive(length) : undefined;
    const answer: Buffer[] = [];
    let error = 0;
    try {
      if (written) {
        await disk.write(written, offset);
      } else {
        answer.push(await readBytes(disk, offset, length));
        onRead(length);
      }
    } catch (cause) {
      error = EIO;
      if (!written) onReadError(cause);
    }
    await send(socket, Reply.encode({ magic: REPLY_MAGIC, error, cookie }), ...answer);
  }
}
