import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { CERTIFICATE_PATH } from '../../../core/base/enrolment-steps';
import { contentOfBytes } from '../../../core/disk/content';
import { examine } from '../../../core/secure-boot/examine';
import { forecastSecureBoot } from '../../../core/secure-boot/forecast';
import { planSignature } from '../../../core/secure-boot/planned-signature';
import { sbatStandings } from '../../../core/secure-boot/revocations';
import { debianFile, installer } from '../../rigs/debian';
import { debianShimFolder } from '../../rigs/key-manager';
import { efiProgram, sbatSection } from '../../rigs/pe';
import { scratch } from '../../rigs/scratch';
import { derOf, makeKey, sbsign, withByteChanged } from '../../rigs/secure-boot';
import { bootFiles, debianShim, forecast, loaderFor, mockShim, signatureList, volumeOf } from './sticks';

const [FIRST, SECOND, KEY_MANAGER] = ['/EFI/BOOT/BOOTX64.EFI', '/EFI/BOOT/grubx64.efi', '/EFI/BOOT/mmx64.efi'];
const ours = makeKey('Fleet');
const vendor = makeKey('Vendor');
const kernel = readFileSync(installer().linux);
const throughShim = await bootFiles({ ...ours, shim: debianShimFolder() });
const withOwnKeys = await bootFiles(ours);

describe('an unsigned stick', () => {
  it('is refused, with the ways out and without a warning', async () => {
    const { of, checks } = await forecast({ [FIRST]: loaderFor('x64') }, { kernel });
    expect(checks).toEqual([]);
    expect(of.x64).toMatchObject({ subject: 'loader', outcome: 'refused', signed: false, signers: [] });
    expect(of.x64.message).toMatch(/Turn Secure Boot off.*"secureBoot".*flash/);
    expect(of.kernel).toMatchObject({ outcome: 'refused', signed: true, signatureValid: true });
    expect(of.kernel.message).toMatch(/loader does not start.*Debian Secure Boot Signer.*name not verified/);
  });
});

it('judges a program without a stick as if firmware started it', async () => {
  const { of } = await forecast({}, { shim: debianShim(), kernel });
  expect([of.shim.outcome, of.kernel.outcome]).toEqual(['boots', 'refused']);
});

describe("a stick signed with a fleet's key", () => {
  it('is refused by a stock PC, and says where it boots', async () => {
    const { of, checks } = await forecast(withOwnKeys, { signed: sbsign(efiProgram(), ours) });
    for (const id of ['x64', 'ia32', 'aa64', 'signed']) {
      expect(of[id]).toMatchObject({ outcome: 'refused', signatureValid: true, signers: ['"Fleet"'] });
      expect(of[id].message).toContain('boots where the firmware trusts your keys');
    }
    expect(checks).toMatchObject([{ id: 'secure-boot', status: 'pass' }]);
  });

  it("warns of a distribution's kernel, which only shim would trust", async () => {
    const { checks } = await forecast(withOwnKeys, { kernel });
    expect(checks).toMatchObject([{ status: 'warn', advice: expect.stringContaining('"sign": true') }]);
  });

  it('warns of a loader that no longer matches its signature', async () => {
    const { of, checks } = await forecast({ ...withOwnKeys, [FIRST]: withByteChanged(withOwnKeys[FIRST], 0x410) });
    expect(of.x64).toMatchObject({ outcome: 'refused', signed: true, signatureValid: false, signers: [] });
    expect(checks).toMatchObject([{ status: 'warn', path: FIRST }]);
  });
});

describe("a stick with Debian's shim", () => {
  it("names both of Microsoft's authorities and the SBAT level", async () => {
    const { of } = await forecast(throughShim);
    expect(of['shim-x64']).toMatchObject({
      outcome: 'boots-after-enrolment',
      signers: ['Microsoft Corporation UEFI CA 2011', 'Microsoft UEFI CA 2023'],
      sbat: expect.arrayContaining([
        { component: 'shim', generation: 4, revoked: undefined, revocationAnnounced: undefined },
      ]),
    });
    expect(of.x64).toMatchObject({ path: SECOND, outcome: 'boots-after-enrolment' });
    expect(of.aa64.outcome).toBe('refused');
  });

  it("starts what Debian, Microsoft or the stick's key has signed, and nothing else", async () => {
    const { of, checks } = await forecast(throughShim, {
      debian: kernel,
      microsoft: debianShim(),
      own: sbsign(efiProgram(), ours),
      unsigned: efiProgram(),
      damaged: withByteChanged(kernel, 1 << 20),
      impostor: sbsign(efiProgram(), makeKey('Debian Secure Boot CA')),
    });
    for (const id of ['debian', 'microsoft', 'own']) expect(of[id].outcome).toBe('boots-after-enrolment');
    for (const id of ['unsigned', 'damaged', 'impostor']) expect(of[id].outcome).toBe('refused');
    expect(of.debian.message).toContain('shim trusts it through Debian Secure Boot CA');
    expect(checks.map(({ id }) => id.split(':').at(-1))).toEqual(['unsigned', 'damaged', 'impostor']);
  });

  it('needs no enrolment for a second stage that Debian has signed', async () => {
    const stage = readFileSync(debianFile('shim-helpers-amd64-signed', 'usr/lib/shim/mmx64.efi.signed'));
    const { of } = await forecast({ ...throughShim, [SECOND]: stage }, { kernel, own: sbsign(efiProgram(), ours) });
    expect([of.x64.outcome, of.kernel.outcome, of.own.outcome]).toEqual(['boots', 'boots', 'boots-after-enrolment']);
  });

  it.each([
    ['a section in the headers', 0x148 + 80 + 20, /section 2 lies in the headers/],
    ['a .reloc section that its header does not name', 0xc8 + 5 * 8, /\.reloc/],
  ])('refuses a signed program with %s, which only firmware would load', async (_, field, reason) => {
    const odd = efiProgram({ data: 'a' }).fill(0, field, field + 4);
    const { of } = await forecast(throughShim, { odd: planSignature(contentOfBytes('odd', odd)) });
    expect(of.odd).toMatchObject({ outcome: 'refused', message: expect.stringMatching(reason) });
  });

  it('refuses an entry with a device tree', async () => {
    const programs = [{ id: 'a', path: '/a', content: contentOfBytes('a', kernel), devicetree: '/a.dtb' }];
    const { forecasts } = await forecastSecureBoot({ ...volumeOf(throughShim), programs });
    expect(forecasts.at(-1)).toMatchObject({ outcome: 'refused', message: expect.stringContaining('device tree') });
  });

  it('tells a revocation that is in force from one that is only announced', async () => {
    const grub = (generation: number) =>
      sbsign(efiProgram({ sections: { '.sbat': sbatSection({ grub: generation }) } }), ours);
    const { of } = await forecast(throughShim, { old: grub(4), recent: grub(5) });
    expect(of.old).toMatchObject({ outcome: 'refused', message: expect.stringContaining('revoked on 2025-02-18') });
    expect(of.recent.outcome).toBe('boots-after-enrolment');
    expect(of.recent.message).toContain('SBAT update of 2025-11-24');
  });

  it.each([
    ['the loader is missing', () => ({ [SECOND]: undefined }), /missing/],
    ['the loader has no .sbat', () => ({ [SECOND]: sbsign(efiProgram(), ours) }), /\.sbat/],
    ['the loader is unsigned', () => ({ [SECOND]: loaderFor('x64') }), /Not signed/],
    ['the key manager is missing', () => ({ [KEY_MANAGER]: undefined }), /no key manager/],
    ['the key manager is unsigned', () => ({ [KEY_MANAGER]: efiProgram() }), /no key manager/],
    ["the certificate is another key's", () => ({ [CERTIFICATE_PATH]: derOf(vendor) }), /certificate is not on/],
    ['a byte of shim has changed', () => ({ [FIRST]: withByteChanged(debianShim(), 200_000) }), /does not match/],
  ])('is refused when %s', async (_, change, reason) => {
    const { of, checks } = await forecast({ ...throughShim, ...change() }, { kernel });
    expect([of['shim-x64'].outcome, of.kernel.outcome]).toEqual(['refused', 'refused']);
    expect(checks).toMatchObject([{ status: 'warn', message: expect.stringMatching(reason) }]);
  });
});

describe("a signer that only has Microsoft's name", () => {
  const authority = makeKey('Microsoft Corporation UEFI CA 2011');

  it('is refused and marked', async () => {
    const signer = makeKey('Microsoft Windows UEFI Driver Publisher', { issuer: authority });
    const forged = sbsign(loaderFor('x64'), signer, ['--addcert', authority.certificate]);
    const { of } = await forecast({ [FIRST]: forged, [CERTIFICATE_PATH]: derOf(authority) });
    expect(of.x64).toMatchObject({ outcome: 'refused', signers: [expect.stringContaining('name not verified')] });
  });

  it("gains nothing by carrying Microsoft's real certificate", async () => {
    const real = (await examine(contentOfBytes('shim', debianShim()))).signatures[0].chain[1];
    const folder = scratch({ 'real.pem': real.toString() });
    const namesake = makeKey(`/${real.subject.replaceAll('\n', '/')}`);
    const forged = sbsign(efiProgram(), makeKey('Signer', { issuer: namesake }), [
      '--addcert',
      join(folder, 'real.pem'),
    ]);
    expect((await forecast({ [FIRST]: forged })).of.x64.outcome).toBe('refused');
  });
});

describe('what is built into a shim', () => {
  const program = sbsign(efiProgram(), vendor);
  const withShim = (options: Parameters<typeof mockShim>[0]) =>
    forecast(
      { ...throughShim, [FIRST]: sbsign(mockShim(options), ours), [SECOND]: sbsign(loaderFor('x64'), vendor) },
      { program },
    );

  it("is read from Debian's", async () => {
    const { shim } = await examine(contentOfBytes('shim', debianShim()));
    expect(shim.version).toMatch(/^1[5-9]\.\d/);
    expect(shim.trusted.certificates.map(({ subject }) => subject)).toEqual(['CN=Debian Secure Boot CA']);
    expect(shim.revoked.digests.length).toBeGreaterThan(100);
    expect(shim.sbatLevel).toMatchObject({ date: expect.stringMatching(/^202\d{7}$/), minimum: { shim: 4 } });
  });

  it('may be a list of several certificates', async () => {
    const { of } = await withShim({ trusts: Buffer.concat([derOf(ours), derOf(vendor)].map(signatureList)) });
    expect(of.program.message).toContain('shim trusts it through Vendor');
  });

  it('can revoke a program by its digest or by its signer', async () => {
    const [{ sha256 }] = (await examine(contentOfBytes('program', program))).signatures;
    for (const revoked of [sha256, derOf(vendor)]) {
      const { of } = await withShim({ trusts: derOf(vendor), revokes: signatureList(revoked) });
      expect(of.program.message).toContain('list of revoked programs');
    }
  });

  it.each([
    [3, /\(shim 3\) was revoked on 2024-01-09/],
    [0, /before 2021/],
  ])('gets a shim of SBAT generation %i refused', async (generation, reason) => {
    const { of } = await withShim({ trusts: derOf(vendor), generation });
    expect(of['shim-x64'].message).toMatch(reason);
    expect(of.program.message).toContain('The loader does not start');
  });

  it('adds revocations that are newer than this release', () => {
    const applied = { date: '2031010100', minimum: { bootproof: 2 } };
    const rows = [{ component: 'bootproof', generation: 1, complete: true }];
    expect([sbatStandings(rows)[0].revoked, sbatStandings(rows, applied)[0].revoked]).toEqual([
      undefined,
      '2031-01-01',
    ]);
  });
});
