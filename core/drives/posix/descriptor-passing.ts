import koffi from 'koffi';
import { codeOf } from '../../base/errors';
import { struct, u32, u64 } from '../../formats/struct';
import { libcFunction } from './libc';

// Node can pass only sockets between processes, so a drive's descriptor goes through the C library.

const AF_UNIX = 1;
const SOCK_STREAM = 1;
const SCM_RIGHTS = 1;

/** The two differ in the width of their length fields, and in their numbers. */
const ABIS = {
  linux: {
    cmsghdr: struct('cmsghdr', { cmsg_len: u64, cmsg_level: u32, cmsg_type: u32, descriptor: u32 }),
    msg_iovlen: 'size_t',
    msg_controllen: 'size_t',
    SOL_SOCKET: 1,
    SOCK_CLOEXEC: 0x80000,
    MSG_DONTWAIT: 0x40,
    MSG_CMSG_CLOEXEC: 0x40000000,
  },
  // There Node closes every descriptor in a child anyway.
  darwin: {
    cmsghdr: struct('cmsghdr', { cmsg_len: u32, cmsg_level: u32, cmsg_type: u32, descriptor: u32 }),
    msg_iovlen: 'int',
    msg_controllen: 'uint32_t',
    SOL_SOCKET: 0xffff,
    SOCK_CLOEXEC: 0,
    MSG_DONTWAIT: 0x80,
    MSG_CMSG_CLOEXEC: 0,
  },
};

const abi = process.platform === 'darwin' ? ABIS.darwin : ABIS.linux;

const iovec = koffi.struct({ iov_base: 'void *', iov_len: 'size_t' });
koffi.struct('msghdr', {
  msg_name: 'void *',
  msg_namelen: 'uint32_t',
  msg_iov: koffi.pointer(iovec),
  msg_iovlen: abi.msg_iovlen,
  msg_control: 'void *',
  msg_controllen: abi.msg_controllen,
  msg_flags: 'int',
});

const socketpair = libcFunction('int socketpair(int domain, int type, int protocol, void *pair)');
const sendmsg = libcFunction('intptr_t sendmsg(int socket, msghdr *message, int flags)');
const recvmsg = libcFunction('intptr_t recvmsg(int socket, msghdr *message, int flags)');

/** Two connected sockets without a name, which no other process can reach unless it is given one. */
export function socketPair(): [number, number] {
  const pair = Buffer.alloc(8);
  socketpair(AF_UNIX, SOCK_STREAM | abi.SOCK_CLOEXEC, 0, pair);
  return [pair.readInt32LE(0), pair.readInt32LE(4)];
}

export function sendDescriptor(socket: number, descriptor: number): void {
  const control = abi.cmsghdr.encode({
    cmsg_len: abi.cmsghdr.size,
    cmsg_level: abi.SOL_SOCKET,
    cmsg_type: SCM_RIGHTS,
    descriptor,
  });
  sendmsg(socket, messageWith(control, 1), 0);
}

/** The next descriptor that has been sent already, if there is one. It never waits. */
export function receiveDescriptor(socket: number): number | undefined {
  const control = Buffer.alloc(abi.cmsghdr.size);
  try {
    recvmsg(socket, messageWith(control, 64), abi.MSG_DONTWAIT | abi.MSG_CMSG_CLOEXEC);
  } catch (error) {
    if (codeOf(error) !== 'EAGAIN') throw error;
  }
  const { cmsg_len, cmsg_level, cmsg_type, descriptor } = abi.cmsghdr.read(control);
  const arrived = cmsg_len === control.length && cmsg_level === abi.SOL_SOCKET && cmsg_type === SCM_RIGHTS;
  return arrived ? descriptor : undefined;
}

/** A descriptor travels only beside at least one byte of data. */
function messageWith(control: Buffer, dataBytes: number): object {
  return {
    msg_name: null,
    msg_namelen: 0,
    msg_iov: { iov_base: Buffer.alloc(dataBytes), iov_len: dataBytes },
    msg_iovlen: 1,
    msg_control: control,
    msg_controllen: control.length,
    msg_flags: 0,
  };
}
