import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { FormatError } from '../../../../core/base/errors';
import { sourceOfBytes } from '../../../../core/disk/disk';
import { describeProgram } from '../../../../core/formats/pe/program';
import { debianFile, installer } from '../../../rigs/debian';
import { efiProgram, linuxKernel, sbatSection } from '../../../rigs/pe';

const described = (bytes: Buffer) => describeProgram(sourceOfBytes(bytes));
const describedFile = (path: string) => described(readFileSync(path));

describe('real programs', () => {
  it.each([
    ['amd64', 'x64', true],
    ['i386', 'ia32', false],
    ['arm64', 'aa64', false],
  ] as const)("accepts Debian's %s kernel", async (debian, architecture, startsOnIa32) => {
    const program = await describedFile(installer(debian).linux);
    expect(program).toMatchObject({ architecture, kind: 'linux', title: 'Linux', startsOnIa32 });
    if (debian !== 'arm64') expect(program.version).toMatch(/^6\.1\.0-\d+-(amd64|686)$/);
  });

  it.each(['x64', 'ia32'])('does not take Memtest86+ for %s for the kernel whose header it borrows', async (arch) => {
    expect(await describedFile(debianFile('memtest86+', `boot/memtest86+${arch}.efi`))).toMatchObject({
      architecture: arch,
      kind: 'application',
      title: 'Memtest86+',
      version: '6.10',
    });
  });

  it('accepts iPXE, whose sections are aligned to 32 bytes', async () => {
    const program = await describedFile(debianFile('ipxe', 'boot/ipxe.efi'));
    expect(program).toMatchObject({ architecture: 'x64', kind: 'application' });
  });

  it('reads under 100 KiB of a kernel', async () => {
    const source = sourceOfBytes(readFileSync(installer().linux));
    let bytesRead = 0;
    await describeProgram({
      size: source.size,
      read(into, offset) {
        bytesRead += into.length;
        return source.read(into, offset);
      },
    });
    expect(bytesRead).toBeLessThan(100 * 1024);
  });
});

describe('names', () => {
  const release = 'NAME=Example\nPRETTY_NAME="Example \\"OS\\" 3"\nVERSION_ID=3\n';

  it('names a unified kernel image after its .osrel and .uname', async () => {
    const uki = efiProgram({ sections: { '.osrel': release, '.uname': '6.9.1\n', '.linux': linuxKernel() } });
    expect(await described(uki)).toMatchObject({ kind: 'uki', title: 'Example "OS" 3', version: '6.9.1' });
  });

  it('takes the version from the kernel inside when there is no .uname', async () => {
    const uki = efiProgram({ sections: { '.linux': linuxKernel({ version: '5.10.7' }) } });
    expect(await described(uki)).toMatchObject({ kind: 'uki', title: 'Linux', version: '5.10.7' });
  });

  it('names another program after its .sbat', async () => {
    const program = efiProgram({ sections: { '.sbat': sbatSection({ grub: 5, 'grub.vendor': 1 }) } });
    expect(await described(program)).toMatchObject({ kind: 'application', title: 'grub', version: '1.0' });
  });

  it('keeps control characters and endless text out of a title', async () => {
    const { title } = await described(efiProgram({ sections: { '.osrel': `NAME=a\x1b[2J\u202e${'b'.repeat(900)}` } }));
    expect(title).toBe(`a [2J ${'b'.repeat(114)}`);
  });

  it('tells drivers and foreign processors apart', async () => {
    const program = await described(efiProgram({ arch: 'riscv64', subsystem: 'driver' }));
    expect(program).toMatchObject({ architecture: 'riscv64', kind: 'driver' });
  });
});

describe('what firmware cannot start', () => {
  it.each([
    ['an empty file', () => Buffer.alloc(0), /empty/],
    ['a compressed kernel', () => gzipSync(linuxKernel({ arch: 'aa64' })), /compressed with gzip/],
    ['an x86 kernel without the stub', () => linuxKernel().fill(0, 0, 2), /without an EFI stub/],
    ['an arm64 kernel without the stub', () => linuxKernel({ arch: 'aa64' }).fill(0, 0, 2), /without an EFI stub/],
    ["Memtest86+'s BIOS edition", () => readFileSync(debianFile('memtest86+', 'boot/memtest86+x64.bin')), /BIOS/],
    ['an ELF file', () => Buffer.from('\x7fELF\x02\x01\x01'), /ELF/],
    ['a Windows program', () => efiProgram({ subsystem: 'windows' }), /for Windows/],
    ['a DOS program', () => Buffer.concat([Buffer.from('MZ')], 512), /no PE header/],
    ['an error page', () => Buffer.from('\n<!DOCTYPE html><title>404</title>'), /web page/],
    ['half a kernel', () => readFileSync(installer().linux).subarray(0, 4 << 20), /cut short/],
    ['a kernel that lacks its last byte', () => readFileSync(installer().linux).subarray(0, -1), /cut short: 1 byte/],
  ])('says so of %s', async (_, make, reason) => {
    const refusal = described(make());
    await expect(refusal).rejects.toBeInstanceOf(FormatError);
    await expect(refusal).rejects.toThrow(reason);
  });
});
