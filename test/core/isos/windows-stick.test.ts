import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { bootproofJson, factsProgram, makeStick } from '../../rigs/cli';
import { flipByte, fsckFindings, partitionsOf } from '../../rigs/judges';
import { scratch } from '../../rigs/scratch';
import { SNAKEOIL, sbsign } from '../../rigs/secure-boot';
import { run, seededBytes } from '../../rigs/tools';
import { bootFacts, copyPartition, makeUdfIso, windowsFolder } from '../../rigs/windows-iso';

const BASIC_DATA = 'ebd0a0a2-b9e5-4433-87c0-68b6b72699c7';
const SETUP = seededBytes(70_000);

/** Its boot manager is the facts program, signed with a key that the snakeoil firmware has in Microsoft's place. */
function makeDisc() {
  const key = join(scratch(), 'key.pem');
  run('openssl', ['pkey', '-in', SNAKEOIL.key, '-passin', `pass:${SNAKEOIL.passphrase}`, '-out', key]);
  const folder = windowsFolder({
    'efi/boot/bootx64.efi': sbsign(readFileSync(factsProgram()), { ...SNAKEOIL, key }),
    'setup.exe': SETUP,
    'sources/de-de/Grüße, with a long name.mui': 'text',
  });
  return { folder, iso: makeUdfIso(folder) };
}

const disc = makeDisc();

describe.each([
  { way: 'behind our loader', recipe: { timeout: 0 }, partitions: 2, firmware: 'plain', secureBoot: 'off' },
  { way: 'alone', recipe: { loader: false }, partitions: 1, firmware: 'snakeoil', secureBoot: 'on' },
] as const)('a Windows ISO $way', ({ recipe, partitions, firmware, secureBoot }) => {
  const image = makeStick(scratch(), { ...recipe, entries: [{ id: 'windows', iso: disc.iso }] });
  const partition = partitionsOf(image).at(-1);

  test('has its files on a sound FAT32 partition, and no partition is of ESP type', () => {
    expect(partitionsOf(image).map(({ type }) => type)).toEqual(Array(partitions).fill(BASIC_DATA));
    expect(fsckFindings(image, partition)).toEqual([]);
    run('diff', ['-r', '--ignore-file-name-case', '-x', 'bootproof', disc.folder, copyPartition(image, partition)]);
  });

  test(`starts from that partition, with Secure Boot ${secureBoot}`, async () => {
    const facts = await bootFacts(image, firmware);
    expect(facts).toContain(`Secure Boot ${secureBoot}`);
    expect(facts.toLowerCase()).toContain(`file \\efi\\boot\\bootx64.efi partition ${partition.guid}`);
  });

  test('fails verification, by name, when one byte of a file has changed', () => {
    flipByte(image, readFileSync(image).indexOf(SETUP) + 60_000);
    const { status, json } = bootproofJson(['verify', image]);
    const failed = json.checks.filter((check) => check.status === 'fail');
    expect([status, failed]).toMatchObject([1, [{ path: '/setup.exe' }]]);
  });
});
