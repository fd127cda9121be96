import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { Refusal } from '../../../../core/base/errors';
import { joinPieces, readBytes, sourceOfBytes } from '../../../../core/disk/disk';
import { imageNames, openWim } from '../../../../core/formats/wim/read';
import { splitWim } from '../../../../core/formats/wim/split';
import { fuzzing } from '../../../rigs/fuzz';
import { scratch } from '../../../rigs/scratch';
import { seededBytes } from '../../../rigs/tools';
import { makeWim } from '../../../rigs/windows-iso';

let original: Buffer;
let tableOffset: number;
beforeAll(() => {
  const files = Object.fromEntries(Array.from({ length: 12 }, (_, n) => [`file${n}`, seededBytes(500 + 200 * n, n)]));
  original = readFileSync(makeWim({ Edition: scratch(files) }));
  tableOffset = original.readUInt32LE(56);
});

async function split(bytes: Buffer, limit: number) {
  const source = sourceOfBytes(bytes);
  const wim = await openWim(source);
  imageNames(wim);
  const parts = (await splitWim(wim, limit)).map((pieces) => joinPieces(source, pieces));
  return Promise.all(parts.map((part) => readBytes(part, 0, part.size)));
}

test('keeps every part within any limit that the largest file allows', () => {
  const property = fc.asyncProperty(fc.noBias(fc.integer({ min: 4200, max: 25_000 })), async (limit) => {
    for (const part of await split(original, limit)) expect(part.length).toBeLessThanOrEqual(limit);
  });
  return fc.assert(property, { seed: 6, numRuns: 200 });
});

test("states each part's own size in its description, and leaves the image's size alone", async () => {
  const sizes = (xml: string) => [...xml.matchAll(/<TOTALBYTES>(\d+)/g)].map((match) => Number(match[1]));
  const imageBytes = 12 * 500 + 200 * 66;
  for (const part of await split(original, 8000)) {
    const { xml, header } = await openWim(sourceOfBytes(part));
    expect(new Set(sizes(xml))).toEqual(new Set([imageBytes, header.rhXmlData.Offset]));
  }
});

test('refuses resources that overlap, a file that is cut short, and a part of a split image', async () => {
  const overlapping = Buffer.from(original);
  original.copy(overlapping, tableOffset + 58, tableOffset + 108, tableOffset + 116);
  await expect(split(overlapping, 8000)).rejects.toThrow('two resources overlap');
  await expect(split(original.subarray(0, -1), 8000)).rejects.toThrow('cut short');
  await expect(split((await split(original, 8000))[0], 5000)).rejects.toThrow('itself one part');
});

test('gives parts within the limit or a refusal, whatever its header and tables hold', async () => {
  const place = fc.oneof(fc.nat(207), fc.integer({ min: tableOffset, max: original.length - 1 }));
  const changes = fc.noBias(
    fc.array(fc.tuple(place, fc.oneof(fc.constantFrom(0, 255), fc.nat(255))), { minLength: 1, maxLength: 4 }),
  );
  let refusals = 0;
  const property = fc.asyncProperty(changes, async (list) => {
    const damaged = Buffer.from(original);
    for (const [at, value] of list) damaged[at] = value;
    const result = await split(damaged, 8000).catch((error) => error);
    if (result instanceof Refusal) refusals++;
    else expect(Math.max(...result.map((part) => part.length))).toBeLessThanOrEqual(8000);
  });
  await fc.assert(property, fuzzing(6, 2000));
  expect(refusals).toBeGreaterThan(200);
});
