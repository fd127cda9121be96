import { KiB } from '../../base/sizes';
import { bytes, struct, text, u16 } from '../struct';
import { printable, textUpToNul } from './image';

/** The x86 boot protocol lets the version text lie this far into a kernel. */
export const KERNEL_HEAD_BYTES = 65 * KiB;

const SETUP_OFFSET = 0x200;
const SETUP_HEADER = struct('setup header', { jump: u16, header: text(4), unused: bytes(8), kernel_version: u16 });

/** Marks that the other ports leave in the DOS header: arm64, RISC-V, all since Linux 6.2, and compressed "zboot". */
const MARKS: [offset: number, mark: string][] = [
  [0x38, 'ARMd'],
  [0x38, 'RSC\x05'],
  [0x38, '\xcd\x23\x82\x81'],
  [0x04, 'zimg'],
];

export interface KernelHeader {
  /** False for a program that only borrows the kernel's header, as Memtest86+ does. */
  isLinux: boolean;
  title?: string;
  version?: string;
}

/** What the start of a file says of it, if it is laid out like a Linux kernel. */
export function readKernelHeader(head: Buffer): KernelHeader | undefined {
  const setup = head.length >= SETUP_OFFSET + SETUP_HEADER.size ? SETUP_HEADER.read(head, SETUP_OFFSET) : undefined;
  if (setup?.header !== 'HdrS') {
    const marked = MARKS.some(([offset, mark]) => head.toString('latin1', offset, offset + mark.length) === mark);
    return marked ? { isLinux: true, title: 'Linux' } : undefined;
  }
  const banner = setup.kernel_version ? printable(textUpToNul(head.subarray(SETUP_OFFSET + setup.kernel_version))) : '';
  if (/^(\d|$)/.test(banner)) return { isLinux: true, title: 'Linux', version: banner.split(' ')[0] || undefined };
  const [, title = banner, version] = /^(.+?) v?(\d\S*)/.exec(banner) ?? [];
  return { isLinux: false, title, version };
}
