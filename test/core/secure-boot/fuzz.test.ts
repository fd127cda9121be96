import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { FormatError, Refusal } from '../../../core/base/errors';
import { contentOfBytes } from '../../../core/disk/content';
import { sourceOfBytes } from '../../../core/disk/disk';
import { describeProgram } from '../../../core/formats/pe/program';
import { examine } from '../../../core/secure-boot/examine';
import { signProgram } from '../../../core/secure-boot/sign';
import { loadSigningKey } from '../../../core/secure-boot/signing-key';
import { fuzzing } from '../../rigs/fuzz';
import { efiProgram, linuxKernel, sbatSection } from '../../rigs/pe';
import { scratch } from '../../rigs/scratch';
import { derOf, makeKey, sbsign } from '../../rigs/secure-boot';
import { run } from '../../rigs/tools';
import { forecast, mockShim, signatureList } from './sticks';

const pair = makeKey('Fuzz');
const key = await loadSigningKey(pair, async () => undefined);

/** The file with a few fields overwritten, most of them in the headers, and sometimes cut short. */
function damaged(original: Buffer) {
  const anywhere = fc.noBias(fc.nat(original.length - 4));
  const value = fc.oneof(
    fc.constantFrom(0, 1, 8, 0x7fffffff, 0xffffffff, original.length),
    fc.nat(0xffffffff),
    anywhere,
  );
  const edit = fc.tuple(fc.oneof(fc.noBias(fc.nat(0x240)), anywhere), value, fc.constantFrom(1, 2, 4));
  const length = fc.oneof({ weight: 9, arbitrary: fc.constant(original.length) }, { weight: 1, arbitrary: anywhere });
  return fc.tuple(fc.array(edit, { minLength: 1, maxLength: 4 }), length).map(([edits, end]) => {
    const bytes = Buffer.from(original);
    for (const [offset, number, size] of edits) bytes.writeUIntLE(number % 256 ** size, offset, size);
    return bytes.subarray(0, end);
  });
}

const fuzz = (original: Buffer, cases: number, check: (bytes: Buffer) => Promise<void>) =>
  fc.assert(fc.asyncProperty(damaged(original), check), fuzzing(7, cases));

it('describes a damaged program or says what is wrong with it', async () => {
  const sections = { '.sbat': sbatSection({ a: 1 }), '.compat': Buffer.from('01084c0100100000', 'hex') };
  const uki = efiProgram({
    arch: 'ia32',
    sections: { '.osrel': 'NAME="a"', '.linux': linuxKernel(), '.a.long.name': 'a' },
  });
  const outcomes = new Set<string>();
  for (const original of [linuxKernel({ sections }), uki]) {
    await fuzz(original, 1500, async (bytes) => {
      const outcome = await describeProgram(sourceOfBytes(bytes)).catch((error) => error);
      if (outcome instanceof Error) expect(outcome).toBeInstanceOf(FormatError);
      outcomes.add(outcome.kind ?? 'refused');
    });
  }
  expect([...outcomes]).toEqual(expect.arrayContaining(['linux', 'uki', 'application', 'refused']));
});

it('forecasts a damaged shim, and calls its signature valid only if what is signed is whole', async () => {
  const unsigned = mockShim({ trusts: signatureList(derOf(pair)), revokes: signatureList(Buffer.alloc(32)) });
  const original = sbsign(unsigned, pair);
  const checkSum = 0x98;
  const covered = (bytes: Buffer) => Buffer.from(bytes.subarray(0, unsigned.length)).fill(0, checkSum, checkSum + 4);
  await fuzz(original, 600, async (bytes) => {
    const { program } = (await forecast({ '/EFI/BOOT/BOOTX64.EFI': bytes }, { program: bytes })).of;
    expect(program.outcome).toBe('refused');
    if (program.signatureValid) expect(covered(bytes).equals(covered(original))).toBe(true);
  });
});

it('refuses to sign a damaged program or gives it a signature that holds', async () => {
  await fuzz(sbsign(efiProgram(), makeKey('Earlier')), 400, async (bytes) => {
    const signed = await signProgram(contentOfBytes('program', bytes), key).catch((error) => error);
    if (signed instanceof Error) expect(signed).toBeInstanceOf(Refusal);
    else expect((await examine(signed)).signatures[0].valid).toBe(true);
  });
});

it('loads a damaged key file or refuses it', async () => {
  const path = join(scratch(), 'key.p12');
  const plain = ['-keypbe', 'NONE', '-certpbe', 'NONE', '-passout', 'pass:'];
  run('openssl', ['pkcs12', '-export', '-inkey', pair.key, '-in', pair.certificate, ...plain, '-out', path]);
  await fuzz(readFileSync(path), 200, async (bytes) => {
    writeFileSync(path, bytes);
    const loaded = await loadSigningKey({ key: path }, async () => 'x').catch((error) => error);
    if (loaded instanceof Error) expect(loaded).toBeInstanceOf(Refusal);
    else
      expect((await examine(await signProgram(contentOfBytes('p', efiProgram()), loaded))).signatures[0].valid).toBe(
        true,
      );
  });
});
