import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync } from 'node:fs';
import { promisify } from 'node:util';
import koffi, { type LibraryHandle } from 'koffi';
import { Refusal } from '../../base/errors';
import { coded } from '../../base/finding';
import { worded } from '../../base/wording';
import { receiveDescriptor, socketPair } from '../posix/descriptor-passing';
import { declined } from '../refusals';
import { systemError } from '../retry';

const kAuthorizationFlagInteractionAllowed = 1 << 0;
const kAuthorizationFlagExtendRights = 1 << 1;
const kAuthorizationFlagDestroyRights = 1 << 3;
const kAuthorizationFlagPreAuthorize = 1 << 4;
const kAuthorizationExternalFormLength = 32;
const errAuthorizationDenied = -60005;
const errAuthorizationCanceled = -60006;
const errAuthorizationInteractionNotAllowed = -60007;

/** After a refused Removable Volumes prompt, authopen never returns. */
const AUTHOPEN_PATIENCE_MS = 120_000;

/** authopen gives its errno only in words. */
const CODES = {
  'Resource busy': 'EBUSY',
  'Resource temporarily unavailable': 'EAGAIN',
  'Device not configured': 'ENXIO',
  'Operation not permitted': 'EPERM',
  'Permission denied': 'EACCES',
  'Read-only file system': 'EROFS',
};

const AuthorizationItem = koffi.struct({
  name: 'const char *',
  valueLength: 'size_t',
  value: 'void *',
  flags: 'uint32',
});
koffi.struct('AuthorizationRights', { count: 'uint32', items: koffi.pointer(AuthorizationItem) });

/** The user's consent to opening certain files. Apple's authopen is the only privileged program. */
export interface Authorization {
  open(path: string, flags: number, signal?: AbortSignal): Promise<number>;
  free(): void;
}

export async function authorize(
  security: LibraryHandle,
  rights: readonly string[],
  authopen = '/usr/libexec/authopen',
): Promise<Authorization> {
  const create = security.func('int AuthorizationCreate(AuthorizationRights *, void *, uint32, _Out_ void **)');
  const makeExternalForm = security.func('int AuthorizationMakeExternalForm(void *, void *)');
  const free = security.func('int AuthorizationFree(void *, uint32)');

  const items = rights.map((name) => ({ name, valueLength: 0, value: null, flags: 0 }));
  const flags = kAuthorizationFlagInteractionAllowed | kAuthorizationFlagExtendRights | kAuthorizationFlagPreAuthorize;
  const reference: unknown[] = [null];
  const ask = promisify(create.async) as (...args: unknown[]) => Promise<number>;
  const form = Buffer.alloc(kAuthorizationExternalFormLength);
  const status =
    (await ask({ count: items.length, items }, null, flags, reference)) || makeExternalForm(reference[0], form);
  const destroy = (): void => void (reference[0] && free(reference[0], kAuthorizationFlagDestroyRights));
  if (status === 0) return { open: (...args) => runAuthopen(authopen, form, ...args), free: destroy };

  destroy();
  if (status === errAuthorizationCanceled || status === errAuthorizationDenied) throw declined();
  const cause = status === errAuthorizationInteractionNotAllowed ? 'there is no screen to ask on' : `error ${status}`;
  const advice = worded('run the command with sudo', 'try again while you are logged in at this Mac');
  throw new Refusal(
    coded('cannot-ask-permission', `Permission to use the drive could not be asked for (${cause}): ${advice}.`),
  );
}

async function runAuthopen(
  program: string,
  form: Buffer,
  path: string,
  flags: number,
  signal?: AbortSignal,
): Promise<number> {
  const [ours, theirs] = socketPair();
  try {
    const child = spawn(program, ['-stdoutpipe', '-extauth', '-o', String(flags), path], {
      stdio: ['pipe', theirs, 'pipe'],
      timeout: AUTHOPEN_PATIENCE_MS,
      killSignal: 'SIGKILL',
      signal,
    });
    let complaint = '';
    child.stderr?.on('data', (text) => {
      complaint += text;
    });
    child.stdin?.on('error', () => {}).end(form);
    await once(child, 'close');
    const descriptor = receiveDescriptor(ours);
    if (descriptor !== undefined) return descriptor;
    const [, code = child.killed ? 'EPERM' : 'EIO'] =
      Object.entries(CODES).find(([text]) => complaint.includes(text)) ?? [];
    throw systemError(code, complaint.trim() || 'authopen gave no answer');
  } finally {
    closeSync(ours);
    closeSync(theirs);
  }
}
