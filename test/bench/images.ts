import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { GiB, MiB } from '../../core/base/sizes';
import { CLI, saveRecipe } from '../rigs/cli';
import { run } from '../rigs/tools';
import { type Row, race, raceCommands, timed, withResources, writeLargeFile, writeManyFiles } from './measure';

export const BOOTPROOF = `"${process.execPath}" "${CLI}"`;

export function createCommand(cwd: string, from: string, to = 'out.img') {
  saveRecipe(cwd, { files: [{ from, to: `/${from}` }] }, `${from}.json`);
  return `${BOOTPROOF} create ${from}.json --to ${to} --no-verify --yes`;
}

const byHand = (from: string, size: number) => `truncate -s ${size} out.img
  printf 'label: gpt\\nstart=2048,size=${(size - 2 * MiB) / 512},type=U\\n' | sfdisk -q out.img
  mkfs.fat -F 32 --offset 2048 out.img ${(size - 2 * MiB) / 1024}
  mcopy -s -i out.img@@1M ${from} ::/
  sync out.img`;

async function readBack(cwd: string, command: string, work: string): Promise<Row> {
  await timed(command, cwd);
  const cold = (read: string) => () => {
    run('dd', ['if=out.img', 'iflag=nocache', 'count=0'], { cwd });
    return timed(read, cwd);
  };
  const [ours, theirs] = await race([
    cold(`${BOOTPROOF} verify out.img`),
    cold('dd if=out.img bs=4M iflag=direct | openssl sha256'),
  ]);
  return { work, beside: '`dd iflag=direct` piped to `openssl sha256`', ours, theirs, target: 1.1 };
}

export async function largeFile(cwd: string): Promise<Row[]> {
  writeLargeFile(join(cwd, 'large'), 2 * GiB);
  const create = createCommand(cwd, 'large');
  const [ours, dd, tools] = await raceCommands(
    [create, 'dd if=large of=out.img bs=4M conv=fsync', byHand('large', 2100 * MiB)],
    cwd,
  );
  const note = `sfdisk + mkfs.fat + mcopy: ${tools.toFixed(2)} s`;
  return [
    { work: 'One 2 GiB file to an image', beside: '`dd bs=4M conv=fsync`', ours, theirs: dd, target: 1.15, note },
    await readBack(cwd, create, 'Read-back of that image, from a cold cache'),
  ];
}

export async function manyFiles(cwd: string): Promise<Row[]> {
  writeManyFiles(join(cwd, 'many'), 10_000, 200 * MiB);
  writeFileSync(
    join(cwd, 'genimage.cfg'),
    `image esp.vfat { vfat { extraargs = "-F 32" } size = 280M temporary = true }
     image out.img { hdimage { partition-table-type = "gpt" } partition esp { image = "esp.vfat" partition-type-uuid = "U" } }`,
  );
  const genimage = 'genimage --rootpath many --tmppath "$(mktemp -dp .)" --outputpath . --inputpath . ; sync out.img';
  const create = createCommand(cwd, 'many');
  const [ours, tools, gen] = await raceCommands([create, byHand('many', 282 * MiB), genimage], cwd);
  const note = `sfdisk + mkfs.fat + mcopy: ${tools.toFixed(2)} s; genimage: ${gen.toFixed(2)} s`;

  writeManyFiles(join(cwd, 'flat'), 10_000, 200 * MiB, 10_000);
  const [flat, spread] = await raceCommands([createCommand(cwd, 'flat'), create], cwd);
  return [
    {
      work: '10,000 files, 200 MiB, to an image',
      beside: 'the faster peer',
      ours,
      theirs: Math.min(tools, gen),
      target: 0.8,
      note,
    },
    { work: 'The same, all in one folder', beside: 'ourselves, 100 to a folder', ours: flat, theirs: spread },
  ];
}

/** Programs compress as the contents of a real disk image do. */
async function makePlainImage(cwd: string) {
  writeLargeFile(join(cwd, 'programs'), 500 * MiB, readFileSync(process.execPath));
  await timed(createCommand(cwd, 'programs', 'plain.img'), cwd);
  rmSync(join(cwd, 'programs'));
  return `${Math.round(statSync(join(cwd, 'plain.img')).size / MiB)} MiB unpacked`;
}

async function flashBeside(cwd: string, file: string, unpacker: string, rounds?: number) {
  const flash = `${BOOTPROOF} flash ${file} --to out.img --no-verify --yes`;
  const piped = `${unpacker} ${file} | dd of=out.img bs=4M iflag=fullblock conv=fsync`;
  const [ours, theirs] = await raceCommands([flash, piped], cwd, rounds);
  const ourUse = await withResources(flash, cwd);
  const theirUse = await withResources(piped, cwd);
  const note = `processor time ${ourUse.processor.toFixed(2)} s beside ${theirUse.processor.toFixed(2)} s; peak ${ourUse.peak} MiB`;
  return { beside: `\`${unpacker}\` piped to \`dd\``, ours, theirs, note };
}

export async function compressed(cwd: string): Promise<Row[]> {
  const size = await makePlainImage(cwd);
  await timed('xz -1 -T1 -k plain.img; zstd -q plain.img', cwd);
  return [
    {
      work: `\`flash\` of xz in one block, ${size}`,
      ...(await flashBeside(cwd, 'plain.img.xz', 'xz -dc', 3)),
      target: 1.25,
    },
    { work: `\`flash\` of zst, ${size}`, ...(await flashBeside(cwd, 'plain.img.zst', 'zstd -dc')), target: 1.25 },
  ];
}

export async function xzBlocks(cwd: string): Promise<Row[]> {
  const size = await makePlainImage(cwd);
  // The blocks that `xz -T0` makes at its usual level, at a level that takes less time to prepare.
  await timed('xz -1 -T2 --block-size=24MiB plain.img', cwd);
  const row = await flashBeside(cwd, 'plain.img.xz', 'xz -dc -T0', 3);
  return [{ work: `\`flash\` of xz in many blocks, ${size}`, ...row, target: 1.15 }];
}

export async function tenTimes(cwd: string): Promise<Row[]> {
  const rows: Row[] = [];
  const compare = async (work: string, one: string, ten: string, rounds: number, more: Record<string, string> = {}) => {
    const [small] = await raceCommands([createCommand(cwd, one)], cwd, 3);
    const [large] = await raceCommands([createCommand(cwd, ten)], cwd, rounds);
    rmSync(join(cwd, 'out.img'));
    const written = await withResources(createCommand(cwd, ten), cwd);
    const read = await withResources(`${BOOTPROOF} verify out.img`, cwd);
    const peaks = [`create ${written.peak}`, `verify ${read.peak}`];
    for (const [name, command] of Object.entries(more))
      peaks.push(`${name} ${(await withResources(command, cwd)).peak}`);
    const note = `read-back ${read.seconds.toFixed(1)} s; peak MiB: ${peaks.join(', ')}`;
    rows.push({ work, beside: 'ourselves, a tenth of it', ours: large, theirs: small, target: 10, note });
    run('rm', ['-r', 'out.img', ten], { cwd });
  };

  writeManyFiles(join(cwd, 'files-1'), 10_000, 200 * MiB);
  writeManyFiles(join(cwd, 'files-10'), 100_000, 2000 * MiB);
  await compare('100,000 files, 2 GiB', 'files-1', 'files-10', 3, {
    'both in one': `${BOOTPROOF} create files-10.json --to out.img --yes`,
    update: `${BOOTPROOF} update files-10.json --on out.img --yes`,
  });

  // Ten links to one file, so that the source is in the cache at both sizes.
  writeLargeFile(join(cwd, 'bytes-1'), 2 * GiB);
  await timed('mkdir bytes-10; for n in 0 1 2 3 4 5 6 7 8 9; do ln bytes-1 bytes-10/$n; done', cwd);
  await compare('20 GiB in ten files', 'bytes-1', 'bytes-10', 1);
  return rows;
}
