import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FormatError, Refusal } from '../../../../core/base/errors';
import { KiB, MiB } from '../../../../core/base/sizes';
import { sourceOfBytes } from '../../../../core/disk/disk';
import type { Packed } from '../../../../core/formats/compression/chunks';
import { openPacked } from '../../../../core/formats/compression/packed';
import { openXz } from '../../../../core/formats/compression/xz';
import { portableDecoder } from '../../../../core/formats/compression/xz-portable';
import { systemDecoder } from '../../../../core/formats/compression/xz-system';
import { openZstd } from '../../../../core/formats/compression/zstd';
import { decodePortably } from '../../../../core/formats/compression/zstd-portable';
import { systemDecoder as systemZstd } from '../../../../core/formats/compression/zstd-system';
import { fuzzing } from '../../../rigs/fuzz';
import { FORMS, pack } from '../../../rigs/packers';
import { seededBytes, sha256 } from '../../../rigs/tools';

// Several chunks of input and of output, with a run of zeros that one chunk of input turns into many.
const LARGE = Buffer.concat([seededBytes(1100 * KiB), Buffer.alloc(5 * MiB), Buffer.from('tail of no round size')]);
const SMALL = Buffer.concat([seededBytes(300), Buffer.alloc(80 * KiB, 'some text '), seededBytes(300, 1)]);

type Open = (source: ReturnType<typeof sourceOfBytes>) => Promise<Packed>;
const PORTABLY: Record<string, Open> = {
  xz: (source) => openXz(source, portableDecoder),
  zstd: (source) => openZstd(source, async () => decodePortably),
};

async function unpack(bytes: Buffer, open: Open = openPacked) {
  const source = sourceOfBytes(bytes);
  const chunks = [];
  for await (const chunk of (await open(source)).unpack(source)) {
    expect(chunk.length).toBeLessThanOrEqual(MiB);
    await nextTurn(); // A decoder that works ahead must leave this chunk alone meanwhile.
    chunks.push(Buffer.from(chunk));
  }
  return sha256(Buffer.concat(chunks));
}

const CASES = [
  ...FORMS.filter(({ compression }) => compression !== 'none').map((form) => ({ ...form, open: openPacked as Open })),
  ...FORMS.filter(({ compression }) => compression in PORTABLY).map((form) => ({
    ...form,
    form: `${form.form}, without the system's library`,
    open: PORTABLY[form.compression],
  })),
];

describe.each(CASES)('$form', ({ command, compression, sized, open }) => {
  test('is recognised, and unpacks to the original', async () => {
    const packed = pack(LARGE, command);
    const opened = await openPacked(sourceOfBytes(packed));
    expect(opened.compression).toBe(compression);
    if (sized !== undefined) expect(opened.size).toBe(sized ? LARGE.length : undefined);
    expect(await unpack(packed, open)).toBe(sha256(LARGE));
  });

  test('is refused when cut short: on opening, unless it is gzip', async () => {
    const packed = pack(SMALL, command);
    for (const size of [9, 100, packed.length - (command.includes('999') ? 1000 : 1)]) {
      const cut = packed.subarray(0, size);
      const attempt = compression === 'gzip' ? unpack(cut) : open(sourceOfBytes(cut));
      await expect(attempt, `${size} bytes`).rejects.toThrow(/cut short/);
    }
  });

  test('gives the original or a refusal, whichever bytes are changed', async () => {
    const packed = pack(SMALL, command);
    // The signature stays: without it the file is a plain image.
    const change = fc.tuple(fc.integer({ min: 6, max: packed.length - 1 }), fc.integer({ min: 1, max: 255 }));
    const changes = fc.noBias(fc.array(change, { minLength: 1, maxLength: 3 }));
    let refusals = 0;
    const property = fc.asyncProperty(changes, async (list) => {
      const damaged = Buffer.from(packed);
      for (const [at, mask] of list) damaged[at] ^= mask;
      const result = await unpack(damaged, open).catch((error) => error);
      if (result instanceof Refusal) refusals++;
      else expect(result).toBe(sha256(SMALL));
    });
    await fc.assert(property, fuzzing(6, 40));
    expect(refusals).toBeGreaterThan(20);
  });
});

test("uses this system's liblzma, which also knows SHA-256 checks and branch filters", async () => {
  expect(systemDecoder()).toBeDefined();
  expect(await unpack(pack(SMALL, 'xz -Csha256 --x86 --lzma2 < disk.img > packed'))).toBe(sha256(SMALL));
});

test("uses this system's libzstd", () => expect(systemZstd()).toBeDefined());

test('unpacks what xz -9 makes, with either decoder and several at once', async () => {
  const packed = pack(LARGE, 'xz --lzma2=preset=0,dict=64MiB < disk.img > packed');
  const digests = await Promise.all([openPacked, PORTABLY.xz, PORTABLY.xz].map((open) => unpack(packed, open)));
  expect(digests).toEqual(Array(3).fill(sha256(LARGE)));
});

test('does not take a gzip member behind a zeroed byte for padding', async () => {
  const member = pack(SMALL, 'gzip < disk.img > packed');
  await expect(unpack(Buffer.concat([member, Buffer.of(0), member.subarray(1)]))).rejects.toThrow(FormatError);
});

test.each([
  ['zstd --long=30 < disk.img > packed', 'zstd -d --long=31'],
  ['xz --lzma2=preset=0,dict=300MiB,mf=hc3 < disk.img > packed', 'takes over 260 MiB of memory'],
  ['zip -q -P secret packed.zip disk.img; mv packed.zip packed', '"disk.img" in it has a password'],
  ['zip -q -Z bzip2 packed.zip disk.img; mv packed.zip packed', 'zip method 12, not Deflate'],
  ['cp disk.img b.iso; zip -q - disk.img b.iso > packed', 'It holds 2 images, such as "disk.img" and "b.iso"'],
  ['touch a b; zip -q - a b > packed', 'It holds no disk image'],
])('says what to do about "%s"', async (command, message) => {
  await expect(unpack(pack(SMALL, command))).rejects.toThrow(message);
});
