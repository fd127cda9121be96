import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { factsProgram } from '../../rigs/cli';
import { installer } from '../../rigs/debian';
import { attempt, sha256 } from '../../rigs/tools';
import { smbiosTable } from '../smbios';
import { compileForHost } from './compile';

const ENTRY = `title Débian\nversion 6.1~rc2-1^a\nsort-key a\nlinux /k\nefi \\a//b\nuki u\ninitrd /i\noptions a\noptions b
devicetree /d\narchitecture X64\nvolume 0\n`;

/** Whole inputs to start from, for each of the targets in `fuzz.c`. */
function seeds(): (string | Buffer)[][] {
  const settings = 'timeout 3\ntimeout menu-force\ndefault a.conf\neditor no\nreceipts off\n';
  const kernel = readFileSync(installer().linux).subarray(0, 1024);
  // Moves the section's data into what is left of the file.
  const compat = kernel.indexOf('.compat');
  kernel.writeUInt32LE(1000, compat + 20);
  kernel.write('01084c0100100000', 1000, 'hex');
  return [
    [`${settings}\fa-1.conf\f${ENTRY}\fA-02.CONF\f${ENTRY}`, Buffer.from(`\ufeff${settings}`, 'utf16le')],
    [`${sha256('')}  boot/é\n${sha256('')}  01234567-89ab-cdef-0123-456789abcdef 4096\n`],
    [readFileSync(factsProgram()).subarray(0, 1024), kernel],
    [smbiosTable('Vendor', 'QEMU', 'Model')],
    [Buffer.alloc(1022, 1), Buffer.alloc(1022)],
    ['abc'.repeat(50)],
  ];
}

/** Runs libFuzzer with these flags. An input that breaks something is saved in the temporary folder. */
export function fuzzLoader(flags: string[]) {
  const corpus = mkdtempSync(join(tmpdir(), 'bootproof-corpus-'));
  try {
    for (const [target, inputs] of seeds().entries()) {
      for (const [index, input] of inputs.entries()) {
        writeFileSync(join(corpus, `${target}-${index}`), Buffer.concat([Buffer.of(target), Buffer.from(input)]));
      }
    }
    const limits = ['-max_len=4096', '-timeout=20', '-rss_limit_mb=1024', `-artifact_prefix=${tmpdir()}/`];
    const { status, stderr } = attempt(compileForHost('fuzz'), [...limits, ...flags, corpus]);
    return { status, log: stderr.split('\n').slice(-60).join('\n') };
  } finally {
    rmSync(corpus, { recursive: true });
  }
}
