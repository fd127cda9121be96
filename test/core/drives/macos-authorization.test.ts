import { chmodSync, closeSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import koffi from 'koffi';
import { expect, test } from 'vitest';
import { authorize } from '../../../core/drives/macos/authorization';
import { scratch } from '../../rigs/scratch';
import { run } from '../../rigs/tools';

// Stand-ins with the C interface of Security.framework and the protocol of authopen, so that the structures
// are read by a compiler's layout, and the descriptor is sent by other code than receives it.
const SECURITY = `
#include <stdint.h>
#include <stdio.h>
#include <string.h>
typedef struct { const char *name; size_t valueLength; void *value; uint32_t flags; } AuthorizationItem;
typedef struct { uint32_t count; AuthorizationItem *items; } AuthorizationRights;
static char calls[512];
static int status;
#define NOTE(...) snprintf(calls + strlen(calls), sizeof calls - strlen(calls), __VA_ARGS__)
void answerWith(int next) { status = next; calls[0] = 0; }
const char *callsMade(void) { return calls; }
int AuthorizationCreate(const AuthorizationRights *rights, void *environment, uint32_t flags, void **reference) {
  for (uint32_t i = 0; i < rights->count; i++) NOTE("%s ", rights->items[i].name);
  NOTE("flags %u", flags);
  if (status == 0) *reference = "the 32 bytes of an external form";
  return status;
}
int AuthorizationMakeExternalForm(void *reference, char *form) { memcpy(form, reference, 32); return 0; }
int AuthorizationFree(void *reference, uint32_t flags) { NOTE(", freed with %u", flags); return 0; }`;

const AUTHOPEN = `#!/usr/bin/env python3
import os, signal, socket, sys
*options, flags, path = sys.argv[1:]
assert options == ['-stdoutpipe', '-extauth', '-o'] and sys.stdin.read() == 'the 32 bytes of an external form'
if path == 'hangs': signal.pause()
if not os.path.exists(path): sys.exit("authopen: couldn't open: " + path)
socket.send_fds(socket.socket(fileno=1), [bytes(2)], [os.open(path, int(flags))])`;

const folder = scratch({ 'security.c': SECURITY, authopen: AUTHOPEN, drive: 'first sector' });
run('clang-14', ['-shared', '-fPIC', '-o', 'security.so', 'security.c'], { cwd: folder });
chmodSync(join(folder, 'authopen'), 0o755);
const security = koffi.load(join(folder, 'security.so'));
const callsMade = security.func('const char *callsMade()');

function ask(status = 0) {
  security.func('void answerWith(int)')(status);
  return authorize(security, ['right.one', 'right.two'], join(folder, 'authopen'));
}

test('asks for all rights in one call, takes the descriptor from authopen, and destroys the rights', async () => {
  const consent = await ask();
  const descriptor = await consent.open(join(folder, 'drive'), 0);
  expect(readFileSync(descriptor, 'utf8')).toBe('first sector');
  closeSync(descriptor);
  consent.free();
  expect(callsMade()).toBe('right.one right.two flags 19, freed with 8');
});

test.each([
  [-60006, 'Permission to use the drive was not given.'],
  [-60005, 'Permission to use the drive was not given.'],
  [-60007, '(there is no screen to ask on): run the command with sudo.'],
])('explains status %i', (status, message) => expect(ask(status)).rejects.toThrow(message));

test.each([
  ['Resource busy', 'EBUSY'],
  ['Operation not permitted', 'EPERM'],
  ['Something new', 'EIO'],
])('reads "%s" from authopen as %s', async (words, code) => {
  await expect((await ask()).open(words, 0)).rejects.toMatchObject({ code });
});

test('a cancel ends an authopen that never answers', async () => {
  await expect((await ask()).open('hangs', 0, AbortSignal.timeout(100))).rejects.toThrow('aborted');
});
