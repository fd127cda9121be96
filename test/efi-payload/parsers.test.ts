import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { formatManifest, formatPartitionDigests } from '../../core/formats/manifest';
import { factsProgram } from '../rigs/cli';
import { debianFile, installer } from '../rigs/debian';
import { seededBytes, sha256 } from '../rigs/tools';
import { fuzzLoader } from './host/fuzz';
import { probe } from './host/probe';
import { smbiosTable } from './smbios';

const each = <T>(inputs: T[]) => inputs.map((input) => [input]);

test("SHA-256 agrees with Node's at every length around the block size, whole and in pieces", () => {
  const inputs = [...Array(200).keys(), 1_000_003].map((size) => seededBytes(size, size));
  expect(probe('sha256', each(inputs))).toEqual(
    inputs.map((bytes) => ({ whole: sha256(bytes), pieces: sha256(bytes) })),
  );
});

test('the lists of digests read back as the writer made them', () => {
  const [guid, digest] = ['01234567-89ab-cdef-0123-456789abcdef', sha256('a')];
  const manifest = formatManifest([['/tools/été 😀.txt', digest]]);
  const partitions = formatPartitionDigests([{ guid, size: 5 * 2 ** 30 + 1, sha256: digest }]);
  expect(probe('list', [[manifest], [partitions]])).toMatchObject([
    { isWhole: true, lines: [{ name: 'tools/été 😀.txt', sha256: digest }] },
    { isWhole: true, lines: [{ guid, size: 5 * 2 ** 30 + 1, sha256: digest }] },
  ]);
});

test('a damaged line ends a list short', () => {
  const good = `${sha256('a')}  name\n`;
  const damaged = [
    good.slice(0, -1),
    good.slice(1),
    `g${good.slice(1)}`,
    good.replace('name', ''),
    good.replace('am', '\0'),
  ];
  for (const answer of probe('list', each(damaged.map((line) => good + line)))) {
    expect(answer).toMatchObject({ isWhole: false, lines: [{ name: 'name' }] });
  }
});

test('the headers of real programs say how to start them', () => {
  const driver = debianFile('refind', 'usr/share/refind/refind/drivers_x64/ext4_x64.efi');
  const files = [installer().linux, installer('arm64').linux, factsProgram('ia32'), driver, __filename];
  expect(probe('pe', each(files.map((file) => readFileSync(file))))).toEqual([
    { arch: 'x64', subsystem: 10, asksForInitrd: true, startsOnIa32: true },
    { arch: 'aa64', subsystem: 10, asksForInitrd: true, startsOnIa32: false },
    { arch: 'ia32', subsystem: 10, asksForInitrd: true, startsOnIa32: false },
    { arch: 'x64', subsystem: 11, asksForInitrd: false, startsOnIa32: false },
    {},
  ]);
});

test.each([
  ['SeaBIOS', 'QEMU', 'Standard PC (Q35 + ICH9, 2009)', true],
  ['EFI Development Kit II / OVMF', 'Acme', 'Box', true],
  ['VMware, Inc.', 'VMware, Inc.', 'VMware7,1', true],
  ['innotek GmbH', 'innotek GmbH', 'VirtualBox', true],
  ['Microsoft Corporation', 'Microsoft Corporation', 'Virtual Machine', true],
  ['Xen', 'Xen', 'HVM domU', true],
  ['Microsoft Corporation', 'Microsoft Corporation', 'Surface Pro 7', false],
  ['EDK II', 'Raspberry Pi Foundation', 'Raspberry Pi 4 Model B', false],
  ['American Megatrends', 'ADATA', 'XENIA 15', false],
])('SMBIOS with %s, %s, %s is virtual: %s', (vendor, maker, model, isVirtual) => {
  expect(probe('smbios', [[smbiosTable(vendor, ` ${maker}  `, model)]])).toEqual([{ maker, model, isVirtual }]);
});

test('a short seeded run of the fuzzer finds nothing', () => {
  const { status, log } = fuzzLoader(['-seed=1', '-runs=8000']);
  expect(status, log).toBe(0);
  expect(log).toContain('Done 8000 runs');
});
