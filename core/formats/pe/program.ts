import { FormatError } from '../../base/errors';
import { KiB } from '../../base/sizes';
import { worded } from '../../base/wording';
import { type ByteSource, readBytes } from '../../disk/disk';
import { compressionOf, isWebPage } from '../compression/signatures';
import { struct, u8, u16, u32 } from '../struct';
import { architectureOf } from './headers';
import { type PeImage, printable, readImage, readSection, textUpToNul } from './image';
import { KERNEL_HEAD_BYTES, readKernelHeader } from './kernel';
import { readSbat } from './sbat';

export interface Program {
  /** `x64`, `ia32`, `aa64`, or another name from the UEFI specification. */
  architecture: string;
  kind: 'linux' | 'uki' | 'application' | 'driver';
  title?: string;
  version?: string;
  /** It is not for ia32, yet has an entry point for 32-bit firmware in its `.compat` section. */
  startsOnIa32: boolean;
}

type ProgramName = Pick<Program, 'kind' | 'title' | 'version'>;

const MAX_TEXT_BYTES = 16 * KiB;

const SUBSYSTEM = { windowsGui: 2, windowsConsole: 3, application: 10, bootDriver: 11, runtimeDriver: 12 };

const COMPAT_ENTRY = struct('.compat section', { type: u8, size: u8, machine_type: u16, entry_point: u32 });

const COMPRESSORS = { gzip: '1f8b', xz: 'fd377a585a00', zstd: '28b52ffd', bzip2: '425a68', lz4: '02214c18' };

/** Reads headers only. The `FormatError` for a file that firmware cannot load says what it is instead. */
export async function describeProgram(source: ByteSource): Promise<Program> {
  const head = await readBytes(source, 0, Math.min(source.size, KERNEL_HEAD_BYTES));
  if (head.toString('latin1', 0, 2) !== 'MZ') throw new FormatError(whatElse(head));
  const image = await readImage(source);
  const { Subsystem, AddressOfEntryPoint, SizeOfImage } = image.optional;

  if (Subsystem === SUBSYSTEM.windowsGui || Subsystem === SUBSYSTEM.windowsConsole) {
    throw new FormatError('It is a program for Windows, which firmware cannot start. Look for its .efi edition.');
  }
  if (Subsystem < SUBSYSTEM.application || Subsystem > SUBSYSTEM.runtimeDriver) {
    throw new FormatError(`It is a PE file for subsystem ${Subsystem}, and firmware starts only 10, 11 and 12.`);
  }
  const architecture = architectureOf(image.coff.Machine);
  if (!architecture)
    throw new FormatError(`Its machine type, 0x${image.coff.Machine.toString(16)}, is unknown to UEFI.`);
  if (AddressOfEntryPoint >= SizeOfImage) throw new FormatError('Its entry point lies outside the program.');

  const naming: ProgramName = Subsystem === SUBSYSTEM.application ? await nameOf(image, head) : { kind: 'driver' };
  return { architecture, ...naming, startsOnIa32: architecture !== 'ia32' && (await hasIa32Entry(image)) };
}

function whatElse(head: Buffer): string {
  if (head.length === 0) return 'It is empty.';
  const start = head.toString('hex', 0, 8);
  const [compressor] = Object.entries(COMPRESSORS).find(([, magic]) => start.startsWith(magic)) ?? [];
  if (compressor) {
    const image =
      compressionOf(head) === 'none'
        ? ''
        : worded(' A disk image goes to `bootproof flash` as it is.', ' A disk image is written as it is.');
    const advice = worded(
      `unpack it first with \`${compressor} -d\`; if it is an initrd, list it under "initrd"`,
      'unpack it first; if it is an initrd, add it to its kernel',
    );
    return `It is compressed with ${compressor}. If it is a kernel, ${advice}.${image}`;
  }
  const kernel = readKernelHeader(head);
  if (kernel?.isLinux) return 'It is a kernel without an EFI stub. Use one that was built with CONFIG_EFI_STUB.';
  if (kernel) return `It is the BIOS edition of ${kernel.title}. Look for its .efi edition.`;
  if (start.startsWith('7f454c46')) return 'It is an ELF file. For a kernel, use the bzImage or Image, not vmlinux.';
  if (head.toString('latin1', 0x8001, 0x8006) === 'CD001')
    return `It is an ISO. ${worded('Use "iso" for it.', 'Add it as one.')}`;
  if (isWebPage(head)) return 'It is a web page. Download it again.';
  return 'It does not start with the letters "MZ", as every EFI program does.';
}

async function nameOf(image: PeImage, head: Buffer): Promise<ProgramName> {
  const textOf = async (name: string): Promise<string> =>
    textUpToNul((await readSection(image, name, MAX_TEXT_BYTES)) ?? Buffer.alloc(0));
  const release = await textOf('.osrel');
  const releaseTitle = releaseValue(release, 'PRETTY_NAME') ?? releaseValue(release, 'NAME');

  const embedded = await readSection(image, '.linux', KERNEL_HEAD_BYTES);
  if (embedded) {
    const version = printable(await textOf('.uname')) || readKernelHeader(embedded)?.version;
    return { kind: 'uki', title: releaseTitle ?? 'Linux', version: version ?? releaseValue(release, 'VERSION_ID') };
  }
  const kernel = readKernelHeader(head);
  if (kernel) return { kind: kernel.isLinux ? 'linux' : 'application', title: kernel.title, version: kernel.version };

  // The first row is about the format itself, the second about the upstream project.
  const upstream = (await readSbat(image))?.find(({ component, complete }) => component !== 'sbat' && complete);
  return {
    kind: 'application',
    title: releaseTitle ?? upstream?.packageName,
    version: releaseValue(release, 'VERSION') ?? upstream?.version,
  };
}

function releaseValue(osRelease: string, key: string): string | undefined {
  const value = new RegExp(`^${key}=(.*)`, 'm').exec(osRelease)?.[1]?.trim() ?? '';
  return printable(value.replace(/^(["'])(.*)\1$/, '$2').replace(/\\(.)/g, '$1')) || undefined;
}

async function hasIa32Entry(image: PeImage): Promise<boolean> {
  const section = (await readSection(image, '.compat', KiB)) ?? Buffer.alloc(0);
  for (let offset = 0; offset + COMPAT_ENTRY.size <= section.length; ) {
    const { type, size, machine_type } = COMPAT_ENTRY.read(section, offset);
    if (type === 0 || size === 0) break;
    if (type === 1 && architectureOf(machine_type) === 'ia32') return true;
    offset += size;
  }
  return false;
}
