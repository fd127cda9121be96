import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { debianShimFolder } from '../../rigs/key-manager';
import { withMachine } from '../../rigs/machine';
import { SNAKEOIL } from '../../rigs/secure-boot';
import { newUser, outcomesOf } from './command';
import { enrolAndTryEach } from './through-shim';

const REFUSED_BY_FIRMWARE = /USB.*(Access Denied|Security Violation)/;
const { key, certificate } = SNAKEOIL;

/** The variables that are in force in an OVMF variables file, by name. */
function variablesIn(path: string) {
  const store = readFileSync(path);
  const variables = new Map<string, Buffer>();
  for (let at = store.readUInt16LE(48) + 28; store.readUInt16LE(at) === 0x55aa; ) {
    const [name, data] = [at + 60, at + 60 + store.readUInt32LE(at + 36)];
    const end = data + store.readUInt32LE(at + 40);
    if (store[at + 2] === 0x3f) variables.set(store.toString('utf16le', name, data - 2), store.subarray(data, end));
    at = (end + 3) & ~3;
  }
  return variables;
}

describe('under firmware with the snakeoil keys', () => {
  it('a stick signed with them boots, and its receipt says that Secure Boot was on', async () => {
    const user = newUser();
    expect(user.create({ timeout: 0, secureBoot: { key, certificate, signEntries: true } }).status).toBe(0);
    await withMachine({ disks: [user.stick], firmware: 'snakeoil' }, (machine) => machine.waitFor('Machine facts'));
    expect(user.verify().json.receipts).toMatchObject([{ secureBoot: true, configMatches: true }]);
  });

  it('an unsigned stick is refused, as verify has said without failing', async () => {
    const user = newUser();
    user.create({ timeout: 0 });
    const before = user.verify();
    expect([before.status, before.json.levels.readBack]).toEqual([0, 'pass']);
    expect(outcomesOf(before.json)).toMatchObject({ x64: 'refused', facts: 'refused' });
    await withMachine({ disks: [user.stick], firmware: 'snakeoil' }, (machine) => machine.waitFor(REFUSED_BY_FIRMWARE));
    expect(user.verify().json.receipts).toEqual([]);
  });
});

describe("under firmware with Microsoft's keys, through Debian's shim", () => {
  const user = newUser();
  const variables = join(user.folder, 'variables.fd');

  it("enrols, refuses an unsigned program and comes back, then boots Debian's kernel, all as forecast", async () => {
    await enrolAndTryEach(user, debianShimFolder(), variables);
  });

  it('passes `verify --boot --secure-boot`, which says that it took the key as enrolled', () => {
    const { status, json } = user.boot('--secure-boot', '--entry', 'signed');
    expect([status, json.boot.receipt.secureBoot]).toEqual([0, true]);
    expect(json.checks.find(({ id }) => id === 'boot').message).toContain("the stick's key enrolled in shim");
  });

  it('leaves the key and the SBAT level, and no boot entry beyond those that any stick gets', async () => {
    const plain = newUser();
    const untouched = join(plain.folder, 'variables.fd');
    plain.create({});
    await withMachine({ disks: [plain.stick], firmware: 'ms', variables: untouched }, (machine) =>
      machine.waitFor(REFUSED_BY_FIRMWARE),
    );

    const [ours, any] = [variablesIn(variables), variablesIn(untouched)];
    const bootEntries = (all: typeof ours) =>
      new Map([...all].filter(([name]) => /^Boot([\dA-F]{4}|Order|Next)$/.test(name)));
    expect(bootEntries(any).size).toBeGreaterThan(2);
    expect(bootEntries(ours)).toEqual(bootEntries(any));
    expect(ours.get('MokList').includes(user.read('/bootproof/enrol-this-key.cer'))).toBe(true);
    expect(String(ours.get('SbatLevel'))).toMatch(/^sbat,1,202\d{7}\nshim,4/);
    expect([...ours.keys()].filter((name) => !any.has(name)).sort()).toEqual(['MokList', 'SbatLevel']);
  });
});
