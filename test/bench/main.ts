// `npm run bench [-- NAME...]`: measures Bootproof beside its peers, and prints a Markdown table.
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { removeScratch } from '../rigs/scratch';
import { bootTest } from './boot';
import { checking, slowDevices } from './devices';
import { compressed, largeFile, manyFiles, tenTimes, xzBlocks } from './images';
import { launch } from './launch';
import { loader } from './loader';
import type { Row } from './measure';

const GROUPS: Record<string, (folder: string) => Promise<Row[]>> = {
  large: largeFile,
  many: manyFiles,
  devices: slowDevices,
  checking,
  compressed,
  'xz-blocks': xzBlocks,
  loader,
  boot: bootTest,
  launch,
  scale: tenTimes,
};

const seconds = (value: number) => (value < 1 ? `${Math.round(value * 1000)} ms` : `${value.toFixed(2)} s`);

function line({ work, beside, ours, theirs, target, note }: Row) {
  const ratio = ours / theirs;
  const verdict = target === undefined ? '' : `${target}×: ${ratio <= target ? 'met' : '**missed**'}`;
  return `| ${[work, seconds(ours), beside, seconds(theirs), `${ratio.toFixed(2)}×`, verdict, note ?? ''].join(' | ')} |`;
}

async function main(wanted: string[]) {
  const unknown = wanted.find((name) => !(name in GROUPS));
  if (unknown) throw new Error(`There is no group "${unknown}". The groups are ${Object.keys(GROUPS).join(', ')}.`);
  console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}\n`);
  console.log('| Work | Bootproof | Beside | Its time | Ratio | Target | Notes |\n|---|---|---|---|---|---|---|');
  for (const name of wanted.length > 0 ? wanted : Object.keys(GROUPS)) {
    const folder = mkdtempSync(join(tmpdir(), 'bootproof-bench-'));
    try {
      for (const row of await GROUPS[name](folder)) console.log(line(row));
    } finally {
      rmSync(folder, { recursive: true, force: true });
      removeScratch();
    }
  }
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
