import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { contentOfBytes, readContent } from '../../../core/disk/content';
import { joinPieces, readBytes, sourceOfBytes } from '../../../core/disk/disk';
import { readCertificateTable, withSignatures } from '../../../core/formats/pe/authenticode';
import { readImage } from '../../../core/formats/pe/image';
import { leadsTo, nameOf } from '../../../core/secure-boot/certificates';
import { signProgram } from '../../../core/secure-boot/sign';
import { checkSignatures, usableChains } from '../../../core/secure-boot/signatures';
import { loadSigningKey } from '../../../core/secure-boot/signing-key';
import { debianFile, installer } from '../../rigs/debian';
import { efiProgram } from '../../rigs/pe';
import { scratch } from '../../rigs/scratch';
import { type KeyPair, makeKey, sbsign, sbverify, withByteChanged } from '../../rigs/secure-boot';
import { run } from '../../rigs/tools';

const ours = makeKey('Schlüssel, 鍵');
const theirs = makeKey('Someone else');
const shim = readFileSync(debianFile('shim-signed', 'usr/lib/shim/shimx64.efi.signed'));
const kernel = readFileSync(installer().linux);

const imageOf = (bytes: Buffer) => readImage(sourceOfBytes(bytes));
const signaturesOf = async (bytes: Buffer) => checkSignatures(await imageOf(bytes));
const pemFile = (certificate: X509Certificate) => join(scratch({ 'ca.pem': certificate.toString() }), 'ca.pem');
const debianCa = pemFile(
  new X509Certificate(readFileSync(debianFile('shim-unsigned', 'usr/share/shim/debian-uefi-ca.der'))),
);

async function sign(program: Buffer, pair: KeyPair = ours) {
  const key = await loadSigningKey(pair, async () => undefined);
  return readContent(await signProgram(contentOfBytes('program.efi', program), key));
}

async function accepts(program: Buffer, certificate: string) {
  const trusted = new X509Certificate(readFileSync(certificate));
  return usableChains(await signaturesOf(program)).some((chain) => leadsTo(chain, trusted));
}

describe('signing', () => {
  it.each([
    ['a tiny x64 program', () => efiProgram()],
    ['a 32-bit program', () => efiProgram({ arch: 'ia32' })],
    ['an arm64 program', () => efiProgram({ arch: 'aa64' })],
    ['a program of an odd length', () => Buffer.concat([efiProgram(), Buffer.from('odd')])],
    ['Memtest86+', () => readFileSync(debianFile('memtest86+', 'boot/memtest86+x64.efi'))],
    ['iPXE', () => readFileSync(debianFile('ipxe', 'boot/ipxe.efi'))],
    ['a program with a symbol table', () => readFileSync(debianFile('shim-unsigned', 'usr/lib/shim/mmx64.efi'))],
  ])('signs %s so that sbverify accepts it, with that key alone', async (_, make) => {
    const signed = await sign(make());
    expect(sbverify(signed, ours.certificate)).toBe(true);
    expect(sbverify(signed, theirs.certificate)).toBe(false);
    expect(await accepts(signed, ours.certificate)).toBe(true);
  });

  it("puts its signature before the distribution's, and both hold", async () => {
    const signed = await sign(kernel);
    expect([sbverify(signed, ours.certificate), sbverify(signed, debianCa)]).toEqual([true, true]);
    const names = (await signaturesOf(signed)).map(({ chain }) => nameOf(chain[0]));
    expect(names).toEqual(['Schlüssel, 鍵', expect.stringMatching(/^Debian Secure Boot Signer/)]);
  });

  it('gives the same bytes each time, also for a program that it has signed before', async () => {
    const once = await sign(sbsign(efiProgram(), theirs));
    expect(await signaturesOf(once)).toHaveLength(2);
    expect((await sign(once)).equals(once)).toBe(true);
    expect((await sign(efiProgram())).equals(await sign(efiProgram()))).toBe(true);
  });

  it('drops a signature that no longer matches', async () => {
    const signed = await sign(withByteChanged(sbsign(efiProgram(), theirs), 0x410));
    expect((await signaturesOf(signed)).map(({ valid }) => valid)).toEqual([true]);
  });

  it("rebuilds Microsoft's file byte for byte, checksum included, from its own signatures", async () => {
    const image = await imageOf(shim);
    const rebuilt = joinPieces(image.source, await withSignatures(image, await readCertificateTable(image)));
    expect((await readBytes(rebuilt, 0, rebuilt.size)).equals(shim)).toBe(true);
  });

  it('carries the chain, so that a machine need trust only the root', async () => {
    const middle = makeKey('Intermediate', { issuer: theirs });
    const leaf = makeKey('Leaf', { issuer: middle });
    const bundle = [middle, leaf].map(({ certificate }) => readFileSync(certificate)).join('');
    const signed = await sign(efiProgram(), { key: leaf.key, certificate: join(scratch({ all: bundle }), 'all') });
    expect(sbverify(signed, theirs.certificate)).toBe(true);
    expect(await accepts(signed, theirs.certificate)).toBe(true);
  });

  it('refuses a program with bytes after its signatures', async () => {
    await expect(sign(Buffer.concat([kernel, Buffer.alloc(8)]))).rejects.toThrow(/program.efi cannot be signed/);
  });
});

describe('checking', () => {
  /** The last certificate of a signature, as sbattach and OpenSSL extract it. */
  function authorityIn(program: Buffer, number: number) {
    const folder = scratch({ program });
    run('sbattach', ['--signum', String(number), '--detach', 'signature', 'program'], { cwd: folder });
    const all = run('openssl', ['pkcs7', '-inform', 'der', '-in', 'signature', '-print_certs'], { cwd: folder });
    return pemFile(new X509Certificate(all.slice(all.lastIndexOf('-----BEGIN'))));
  }

  it.each([
    ["Debian's shim under the 2011 authority", shim, () => authorityIn(shim, 1)],
    ["Debian's shim under the 2023 authority", shim, () => authorityIn(shim, 2)],
    ["Debian's kernel", kernel, () => debianCa],
  ])('agrees with sbverify on %s, whole and with one byte changed', async (_, program, authority) => {
    const certificate = authority();
    const { checkSumOffset, certificateTable } = await imageOf(program);
    const cases = [
      [program, true],
      [withByteChanged(program, checkSumOffset), true],
      [withByteChanged(program, checkSumOffset - 20), false],
      [withByteChanged(program, program.length >> 1), false],
      [withByteChanged(program, certificateTable.offset - 1), false],
    ] as const;
    for (const [bytes, expected] of cases) {
      expect([await accepts(bytes, certificate), sbverify(bytes, certificate)]).toEqual([expected, expected]);
    }
  });

  it('checks each of the signatures that sbsign has stacked', async () => {
    const twice = sbsign(sbsign(efiProgram(), ours), theirs);
    expect([await accepts(twice, ours.certificate), await accepts(twice, theirs.certificate)]).toEqual([true, true]);
  });

  it("is not fooled by another file's signature with the digest swapped", async () => {
    const [first, second] = [await sign(efiProgram({ data: 'a' })), await sign(efiProgram({ data: 'b' }))];
    const [[{ sha256: signed }], [{ sha256: wanted }]] = [await signaturesOf(first), await signaturesOf(second)];
    const start = (await imageOf(first)).certificateTable.offset;
    const forged = Buffer.concat([second.subarray(0, start), first.subarray(start)]);
    wanted.copy(forged, forged.indexOf(signed));
    expect(await signaturesOf(forged)).toMatchObject([{ valid: false, sha256: wanted }]);
  });

  it('notices a changed bit in the RSA signature', async () => {
    const signed = await sign(efiProgram());
    expect(await signaturesOf(withByteChanged(signed, signed.length - 100))).toMatchObject([{ valid: false }]);
  });

  it('does not follow a chain through a certificate that may not issue others', async () => {
    const leaf = makeKey('Leaf', { issuer: theirs, extensions: ['basicConstraints=critical,CA:false'] });
    const signed = sbsign(efiProgram(), makeKey('Below', { issuer: leaf }), ['--addcert', leaf.certificate]);
    expect([await accepts(signed, theirs.certificate), sbverify(signed, theirs.certificate)]).toEqual([false, false]);
  });
});
