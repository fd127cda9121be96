import { execFile, spawn } from 'node:child_process';
import { MiB } from '../base/sizes';

const PATIENCE_MS = 60_000;

/** Runs one of the OS's own tools, with no shell, and gives its output. A failure carries the tool's words. */
export function runProgram(program: string, args: readonly string[]): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile(program, args, { timeout: PATIENCE_MS, maxBuffer: 64 * MiB }, (error, stdout, stderr) => {
      if (error) reject(Object.assign(error, { message: stderr.trim() || error.message }));
      else resolve(stdout);
    });
  });
}

/**
 * Runs a tool that holds something for as long as its command runs. The command is `cat`, which
 * ends when the returned function is called or this process dies. A missing tool is no error.
 */
export function holdWith(program: string, args: readonly string[]): () => void {
  const child = spawn(program, [...args, 'cat'], { stdio: ['pipe', 'ignore', 'ignore'] });
  child.on('error', () => {}).unref();
  return () => child.stdin.destroy();
}
