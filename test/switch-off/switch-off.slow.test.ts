import { execFile } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { copyOfProject } from '../rigs/project-copy';
import { allTables, asPattern, switchOff } from './switches';

// Switches off each check in turn, in a copy of the project, and expects its test to fail.

const execute = promisify(execFile);
const copy = copyOfProject();

/** Builds the copy's command, and gives the result of each test that has one of the names. */
async function runTests(testFile: string, names: string[]) {
  const tool = (name: string, ...args: string[]) => execute(join(copy, 'node_modules/.bin', name), args, { cwd: copy });
  await tool('tsx', 'build/bundle.ts', 'cli', 'helper');

  const report = join(copy, 'results.json');
  rmSync(report, { force: true });
  const filter = ['--testNamePattern', names.map(asPattern).join('|')];
  // A test that fails is an answer. Only a run that leaves no report is an error.
  await tool('vitest', 'run', testFile, ...filter, '--reporter=json', `--outputFile=${report}`).catch((error) => {
    if (!existsSync(report)) throw error;
  });
  const [file] = JSON.parse(readFileSync(report, 'utf8')).testResults;
  if (file.assertionResults.length === 0) throw new Error(`${testFile} did not load: ${file.message}`);
  return file.assertionResults.filter(({ status }) => status === 'passed' || status === 'failed');
}

describe.each(await allTables())('$source', ({ source, testFile, switches }) => {
  // Otherwise a test that fails for any other reason would seem to hold its check.
  beforeAll(async () => {
    const names = switches.map((row) => row.test);
    const results = await runTests(testFile, names);
    for (const name of names) {
      const named = results.filter(({ fullName }) => fullName.includes(name));
      expect(named, `"${name}" with every check on`).toMatchObject([{ status: 'passed' }]);
    }
  });

  test.each(switches.map((row) => [row.on, row] as const))('a test fails without `%s`', async (_, row) => {
    const path = join(copy, source);
    const code = readFileSync(path, 'utf8');
    writeFileSync(path, switchOff(code, row));
    try {
      const results = await runTests(testFile, [row.test]);
      expect(results, row.test).toMatchObject([{ status: 'failed' }]);
      expect(results[0].failureMessages.join(), 'the edit itself is broken').not.toContain('ReferenceError');
    } finally {
      writeFileSync(path, code);
    }
  });
});
