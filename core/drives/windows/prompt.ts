// An unprivileged program: `prompt.js FILE PARAMETERS` starts FILE as administrator, and prints what came of it.
// ShellExecuteExW wants COM set up on the calling thread, and a full stack. An asynchronous call through koffi has
// neither, and a blocking one would stop the jobs that are running. So the call gets a process of its own.
import { codeOf, messageOf } from '../../base/errors';
import { shellExecuteElevated } from './shell-execute';

export type PromptResult = { status: number } | { code: string; message: string };

function prompt([file = '', parameters = '']: string[]): PromptResult {
  try {
    return { status: shellExecuteElevated(file, parameters) };
  } catch (error) {
    return { code: codeOf(error) ?? 'UNKNOWN', message: messageOf(error) };
  }
}

console.log(JSON.stringify(prompt(process.argv.slice(2))));
