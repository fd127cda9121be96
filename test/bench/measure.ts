import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { MiB } from '../../core/base/sizes';
import { run, seededBytes } from '../rigs/tools';

export interface Row {
  work: string;
  beside: string;
  ours: number;
  theirs: number;
  /** The most that `ours / theirs` may be. */
  target?: number;
  note?: string;
}

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);

export const median = (values: number[]) => [...values].sort((a, b) => a - b)[Math.floor(values.length / 2)];

export function timingEnvironment() {
  // Where this is set, Node parses the certificates at every start, though nothing here uses a network.
  const { NODE_EXTRA_CA_CERTS: _, ...inherited } = process.env;
  return { ...inherited, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, MTOOLS_SKIP_CHECK: '1' };
}

/** The seconds that a shell command takes as a whole process, from an idle disk. */
export async function timed(command: string, cwd: string) {
  run('sync', []);
  const env = timingEnvironment();
  const start = performance.now();
  const child = spawn('bash', ['-eo', 'pipefail', '-c', command], { cwd, env, stdio: ['ignore', 'ignore', 'pipe'] });
  let stderr = '';
  child.stderr.on('data', (text) => {
    stderr += text;
  });
  const [status] = await once(child, 'close');
  if (status !== 0) throw new Error(`${command} exited with ${status}:\n${stderr}`);
  return (performance.now() - start) / 1000;
}

/** The median of each contender. They take turns, so that a slow minute falls on all alike. */
export async function race(contenders: (() => Promise<number>)[], rounds = ROUNDS) {
  const times = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of contenders.entries()) times[index].push(await contender());
  }
  return times.map(median);
}

/** Races commands that each make `out.img`, which is removed beforehand and outside the timing. Each timed run follows one of its own. */
export function raceCommands(commands: string[], cwd: string, rounds = ROUNDS) {
  const afresh = (command: string) => {
    run('rm', ['-f', 'out.img'], { cwd });
    return timed(command, cwd);
  };
  // In a virtual machine, the memory that the run before left behind can make the next twice as fast or slow.
  const contender = (command: string) => () => afresh(command).then(() => afresh(command));
  return race(commands.map(contender), rounds);
}

/** The time of one run, the processor time of all its processes, and the most memory that one held, in MiB. */
export async function withResources(command: string, cwd: string) {
  writeFileSync(join(cwd, 'command.sh'), command);
  const seconds = await timed(`/usr/bin/time -f '%U %S %M' -o used.txt bash -eo pipefail command.sh`, cwd);
  const [user, system, peakKiB] = readFileSync(join(cwd, 'used.txt'), 'utf8').split(' ').map(Number);
  return { seconds, processor: user + system, peak: Math.round(peakKiB / 1024) };
}

export function writeLargeFile(path: string, size: number, block = seededBytes(16 * MiB)) {
  const fd = openSync(path, 'w');
  for (let done = 0; done < size; ) done += writeSync(fd, block, 0, Math.min(block.length, size - done));
  closeSync(fd);
}

/** Files with long, similar names, of sizes spread evenly around `total / count`. */
export function writeManyFiles(root: string, count: number, total: number, perFolder = 100) {
  const bytes = seededBytes(MiB);
  for (let index = 0; index < count; index++) {
    const folder = join(root, `folder ${Math.floor(index / perFolder)}`);
    if (index % perFolder === 0) mkdirSync(folder, { recursive: true });
    const size = Math.round((total / count) * (((index * 37) % 100) + 0.5) * 0.02);
    writeFileSync(join(folder, `document number ${index}.dat`), bytes.subarray(index % 1000, (index % 1000) + size));
  }
}
