import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import koffi from 'koffi';
import { expect, test } from 'vitest';
import { SHELLEXECUTEINFOW } from '../../../core/drives/windows/shell-execute';
import * as structures from '../../../core/drives/windows/structures';
import { ROOT } from '../../rigs/cli';
import { debianFile } from '../../rigs/debian';
import { attempt } from '../../rigs/tools';

const { WIN32, ERRORS, ...structs } = structures;

/** What the compiler says against these claims, given the Windows headers of MinGW-w64. */
function objections(claims: string[], language = 'c', prelude = '') {
  const input = [
    ...['stddef', 'windows', 'winioctl', 'shellapi', 'shlobj', 'cfgmgr32'].map((header) => `#include <${header}.h>`),
    prelude,
    ...claims.map((claim) => `_Static_assert(${claim}, "${claim}");`),
  ].join('\n');
  const headers = debianFile('mingw-w64-common', 'usr/share/mingw-w64/include');
  const flags = [
    '--target=x86_64-w64-mingw32',
    '-fsyntax-only',
    '-w',
    '-D_WIN32_WINNT=0x0A00',
    '-nostdlibinc',
    '-idirafter',
    headers,
  ];
  const { status, stderr } = attempt('clang-14', [...flags, '-x', language, '-'], { input });
  return status === 0 ? [] : (stderr.match(/error: .*/g) ?? [stderr]);
}

test('every constant, size and offset is that of the Windows headers', () => {
  const constants = [...Object.entries(WIN32), ...Object.entries(ERRORS).map(([name, [number]]) => [name, number])];
  const layouts = Object.entries(structs).flatMap(([name, struct]) => [
    `sizeof(${name}) == ${struct.size}`,
    ...Object.keys(struct.read(Buffer.alloc(struct.size)))
      .filter((field) => field !== '_')
      .map((field) => `offsetof(${name}, ${field}) == ${struct.offsetOf(field)}`),
  ]);
  const shell = Object.values(SHELLEXECUTEINFOW.members).map(
    ({ name, offset }) => `offsetof(SHELLEXECUTEINFOW, ${name}) == ${offset}`,
  );
  const wrongOnPurpose = 'sizeof(OVERLAPPED) == 31';
  const claims = [
    ...constants.map(([name, value]) => `(unsigned)${name} == ${value}u`),
    ...[...layouts, ...shell, `sizeof(SHELLEXECUTEINFOW) == ${SHELLEXECUTEINFOW.size}`, wrongOnPurpose],
  ];
  const newerThanTheHeaders = '#define ERROR_NO_SUCH_DEVICE 433';
  expect(objections(claims, 'c', newerThanTheHeaders)).toEqual([expect.stringContaining(wrongOnPurpose)]);
});

test('every function is declared with as many arguments, each as wide, as in the Windows headers', () => {
  const folder = join(ROOT, 'core/drives/windows');
  const source = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
  const prototypes = [...source.join().matchAll(/'(\w+) ([A-Z]\w+)\((.*?)\)'/g)];
  const widthOf = (type: string) => (type.includes('*') ? 8 : koffi.sizeof(type));
  const widths = `
    template <class R, class... A> constexpr unsigned long long widths(R (*)(A...)) {
      unsigned long long digits = sizeof(R);
      for (auto width : (unsigned long long[]){sizeof(A)..., 0}) digits = digits * 10 + width;
      return digits / 10;
    }`;
  const claims = prototypes.map(([, result, name, parameters]) => {
    const digits = [result, ...parameters.split(', ').filter(Boolean)].map(widthOf).join('');
    return `widths((decltype(&${name}))0) == ${digits}ull`;
  });
  expect(prototypes.length).toBeGreaterThan(25);
  expect(objections(claims, 'c++', widths)).toEqual([]);
});
