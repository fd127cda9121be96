import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { readScript } from '../../../core/formats/signed-menu/read-script';
import { flashImage } from '../../../core/jobs/flash';
import { previewRecipe } from '../../../core/jobs/preview';
import { verifyStick } from '../../../core/jobs/verify';
import { fileOnStick } from '../../efi-payload/sticks';
import { partitionsOf, readFromStick, writeToStick } from '../../rigs/judges';
import { pairFiles, paperGrub, paperVendor, vendorIso } from '../../rigs/pairs';
import { efiProgram, linuxKernel } from '../../rigs/pe';
import { scratch } from '../../rigs/scratch';
import { makeKey, sbsign } from '../../rigs/secure-boot';
import { makeWindowsIso } from '../../rigs/windows-iso';
import { type Damage, expectFinding, remove, replaceListed } from '../verify/damaging';
import { outcomesOf, signedDigestOf, signedRecipe, signedStick, whileRevoked } from './signed-sticks';

vi.mock('../../../core/secure-boot/certificates', async (original) =>
  (await import('./stand-ins')).withStandInsForMicrosoft(await original()),
);

const SCRIPT = '/EFI/BOOT/grub.cfg';
const [old, recent] = [makeKey('Stand-in 2011'), makeKey('Stand-in 2023')];
const [one, two] = [paperVendor('one', [old]), paperVendor('two', [old, recent])];
const isos = { one: vendorIso('one', one), two: vendorIso('two', two) };

const entriesOf = (files: Record<string, string>) => Object.entries(files).map(([id, iso]) => ({ id, iso }));
const fileOf = (bytes: Buffer) => join(scratch({ file: bytes }), 'file');
const itemsOn = (image: string) => readScript(readFromStick(image, SCRIPT)).get('x64').items;
const isInFront = (image: string, { shim }) => fileOnStick(image, '/EFI/BOOT/BOOTX64.EFI').equals(shim);
const problemsOf = async (recipe: object) => (await previewRecipe(signedRecipe(recipe))).problems;

test('a stick without a receipt names the item of its menu that leaves one', async () => {
  const { image } = await signedStick({ entries: entriesOf({ one: isos.one }) });
  const { checks } = await verifyStick({ path: image }, { hardware: true });
  expect(checks.find(({ code }) => code === 'no-receipt').advice).toContain('choose "Leave a receipt"');
  expect(readFromStick(image, SCRIPT).toString()).toContain("'Leave a receipt'");
});

describe('the front pair', () => {
  test('is the one that both authorities signed, and hands the other kernel to its own pair, unchanged', async () => {
    const { image, forecast, said, report } = await signedStick({ entries: entriesOf(isos) });
    expect(isInFront(image, two)).toBe(true);
    const [{ via }, direct] = itemsOn(image);
    expect(fileOnStick(image, `${via}/shimx64.efi`).equals(one.shim)).toBe(true);
    expect(fileOnStick(image, `${via}/grubx64.efi`).equals(one.grub)).toBe(true);
    expect(direct.via).toBeUndefined();
    expect(forecast).toMatchObject({ one: 'boots', two: 'boots' });
    expect(said.filter((line) => line.includes('SBAT level'))).toHaveLength(1);
    expect(report.verdict.message).toContain('Secure Boot can stay on');
  });

  test('is not one that updated machines refuse, and is never joined by one that it revokes', async () => {
    const stale = paperVendor('stale', [old, recent], { grub: 4, level: 'grub,4' });
    const { image, forecast } = await signedStick({
      entries: entriesOf({ stale: vendorIso('stale', stale), one: isos.one }),
    });
    expect(isInFront(image, one)).toBe(true);
    expect(itemsOn(image)[0]).toMatchObject({ title: 'stale [needs Secure Boot off]', via: undefined });
    expect(forecast).toMatchObject({ stale: 'refused', one: 'boots' });
  });

  test("revokes no other pair, and starts no shim that would revoke the stick's own", async () => {
    const strict = paperVendor('strict', [old, recent], { grub: 9, level: 'grub,8' });
    const { image, forecast } = await signedStick({
      entries: entriesOf({ strict: vendorIso('strict', strict), one: isos.one }),
    });
    expect(isInFront(image, one)).toBe(true);
    expect(forecast).toMatchObject({ strict: 'refused', one: 'boots' });
  });

  test('is the one that "shim" points at', async () => {
    vi.stubEnv('XDG_CONFIG_HOME', scratch());
    const secureBoot = { signedMenu: true, shim: scratch(pairFiles(one)) };
    expect(isInFront((await signedStick({ entries: entriesOf(isos), secureBoot })).image, one)).toBe(true);
  });

  test("gets its GRUB under the name that SUSE's shim asks for", async () => {
    const suse = paperVendor('suse', [old], { starts: 'grub.efi' });
    const iso = vendorIso('suse', suse, { 'EFI/BOOT/BOOTX64.EFI': suse.shim, 'EFI/BOOT/grub.efi': suse.grub });
    const { image, forecast } = await signedStick({ entries: [{ id: 'suse', iso }] });
    expect(fileOnStick(image, '/EFI/BOOT/grub.efi').equals(suse.grub)).toBe(true);
    expect(forecast.suse).toBe('boots');
  });

  test.each([
    ['does not trust its GRUB', two.grub],
    ['has revoked its GRUB', sbsign(paperGrub(4), one.key)],
    ['lacks the module "chain"', sbsign(paperGrub(7, 'normal configfile test echo part_gpt fat'.split(' ')), one.key)],
    ['comes without a GRUB', efiProgram()],
  ])('is refused, with the way out, if the only shim %s', async (cause, grub) => {
    const [problem] = await problemsOf({ entries: [{ id: 'a', iso: vendorIso('a', { ...one, grub }) }] });
    expect(problem).toEqual({
      key: 'secureBoot.signedMenu',
      code: 'no-signed-pair',
      message: expect.stringContaining(cause),
    });
    expect(problem.message).toContain('turn the signed menu off');
  });
});

test('the signed menu alone makes no key, and a recipe without it gets no shim', async () => {
  const config = scratch();
  vi.stubEnv('XDG_CONFIG_HOME', config);
  await signedStick({ entries: entriesOf(isos) });
  expect(existsSync(join(config, 'bootproof'))).toBe(false);
  for (const secureBoot of [undefined, { signedMenu: false }]) {
    const { image } = await signedStick({ entries: entriesOf(isos), secureBoot });
    expect(fileOnStick(image, '/EFI/BOOT/BOOTX64.EFI')).toEqual(readFileSync('efi-payload/prebuilt/BOOTX64.EFI'));
  }
});

test.each([SCRIPT, '/boot/grub/grub.cfg'])("a recipe's file may not take the place of %s", async (to) => {
  const problems = await problemsOf({ entries: entriesOf(isos), files: [{ from: fileOf(Buffer.from('x')), to }] });
  expect(problems).toEqual([{ key: 'files', message: expect.stringContaining('belongs to the signed menu') }]);
});

test('options that GRUB changes are announced before writing, and in each report', async () => {
  const entries = [{ id: 'one', iso: isos.one, options: 'label=My\\x20OS quiet' }];
  const { said, report } = await signedStick({ entries });
  const warning = expect.stringContaining('label=My\\x20OS may reach the kernel as label=My\\\\x20OS');
  expect(said).toContainEqual(warning);
  expect(report.checks).toContainEqual(expect.objectContaining({ status: 'warn', message: warning }));
});

describe('the forecast', () => {
  test.each([
    ['shim', () => two.shim, { one: 'refused', two: 'refused' }],
    ["further pair's shim", () => one.shim, { one: 'refused', two: 'boots' }],
    ["further pair's GRUB", () => one.grub, { one: 'refused', two: 'boots' }],
    ['kernel', () => two.kernel, { one: 'boots', two: 'refused' }],
  ])('knows of a %s in dbx', async (_, program, outcomes) => {
    const { image } = await signedStick({ entries: entriesOf(isos) });
    const report = await whileRevoked(signedDigestOf(program()), () => verifyStick({ path: image }));
    expect(outcomesOf(report)).toMatchObject(outcomes);
  });

  /** A resource section that holds RCDATA/BOOTMGRSECURITYVERSIONNUMBER/1033, as the third section of a program. */
  function bootManager(major: number) {
    const name = 'BOOTMGRSECURITYVERSIONNUMBER';
    const table = (named: number, id: number, offset: number) => [0, 0, 0, named || 0x10000, id, offset];
    const tables = [...table(0, 10, 2 ** 31 + 24), ...table(1, 2 ** 31 + 92, 2 ** 31 + 48), ...table(0, 1033, 72)];
    const words = Buffer.from(Uint32Array.of(...tables, 0x3000 + 88, 4, 0, 0, major << 16).buffer);
    const rsrc = Buffer.concat([words, Buffer.from(String.fromCharCode(name.length) + name, 'utf16le')]);
    return fileOf(sbsign(efiProgram({ sections: { '.rsrc': rsrc } }), old));
  }

  test.each([
    [3, true],
    [99, false],
  ])('warns of Windows behind shim, and of security version %i if it is too low', async (major, isTooLow) => {
    const entries = entriesOf({ one: isos.one, windows: makeWindowsIso({ bootFile: bootManager(major) }) });
    const { said, forecast, report } = await signedStick({ entries });
    const warning = said.find((line) => line.includes('reported to hang'));
    expect(warning.includes(`Its security version is ${major}.0`)).toBe(isTooLow);
    expect(forecast.windows).toBe('boots');
    expect(report.verdict.status).toBe('warn');
  });
});

describe('verify', () => {
  let sound: string;
  beforeAll(async () => {
    const bare = { id: 'bare', linux: fileOf(linuxKernel()), options: 'a=1' };
    sound = (await signedStick({ entries: [...entriesOf(isos), bare], timeout: 7 })).image;
  });
  const edit = (path: string, from: string | RegExp, to: string) => (image: string) =>
    replaceListed(image, path, readFromStick(image, path).replace(from, to));

  test.each<Damage>([
    ['other options in GRUB', edit(SCRIPT, "'a=1'", "'a=2'"), /^fail signed-menu: .*options of "bare"/],
    [
      "other options in a further pair's part",
      edit(SCRIPT, 'from=one', 'from=x'),
      /^fail signed-menu: .*options of "one"/,
    ],
    [
      "another title in the loader's config",
      edit('/loader/entries/two.conf', 'title two', 'title x'),
      /^fail signed-menu: .*title of "two"/,
    ],
    ['another timeout', edit(SCRIPT, 'timeout=7', 'timeout=1'), /^fail signed-menu: .*timeout/],
    [
      'an entry that one menu lacks',
      edit(SCRIPT, "--id='bare'", ''),
      /^fail signed-menu: .*lists "one", "two", "bare"/,
    ],
    ['a script for no processor', edit(SCRIPT, 'x86_64', 'mips'), /^fail signed-menu: .*nothing for x64/],
    ['a script with a syntax error', edit(SCRIPT, /fi\n$/, ''), /^fail signed-menu: .*syntax error/],
    ['a stale digest of the contents', edit('/boot/two/initrd', /$/, '\0'), /^fail signed-menu: .*other contents/],
    ['a missing loader behind GRUB', (image) => remove(image, '/bootproof/loaderx64.efi'), /^fail loader:x64/],
  ])('fails %s', (_, damage, finding) => expectFinding(sound, damage, finding));

  /** Lines as GRUB saves them, each with some fields changed. */
  const leave =
    (...changes: object[]) =>
    (image: string) => {
      const [config, contents] = readFromStick(image, '/bootproof/contents.cfg').match(/\w{64}/g);
      const boot = { config, contents, partition: partitionsOf(image)[0].guid, arch: 'x64', secure: 'y', nonce: '' };
      const result = { entry: 'one', outcome: 'started', failed: '', grub: '2.06' };
      const machine = { vendor: 'Acme', version: '1', maker: 'Acme', model: 'Laptop' };
      const lines = changes.map((change) => Object.values({ ...boot, ...result, ...machine, ...change }).join('\t'));
      const block = lines.map((line, index) => `receipt${index + 1}=${line}\t\n`).join('');
      const text = `# GRUB Environment Block\n${block}slot=${lines.length}\n`;
      writeToStick(image, '/bootproof/receipts.env', text.padEnd(32768, '#'));
    };
  test('finds no receipt on a flashed copy of a stick that has one', async () => {
    const [source, copy] = ['source.img', 'copy.img'].map((name) => join(scratch(), name));
    copyFileSync(sound, source);
    leave({})(source);
    expect(await flashImage(source, [{ path: copy }])).toMatchObject([{ ok: true }]);
    expect((await verifyStick({ path: source })).receipts).toHaveLength(1);
    expect((await verifyStick({ path: copy })).receipts).toEqual([]);
  });

  const refusal = { outcome: 'refused', failed: 'one' };

  test.each<Damage>([
    ['that is sound', leave({}), /^pass hardware: 1 real machine .*Acme Laptop \(signed menu\)/],
    ['of an entry that failed and then started', leave(refusal, {}), /^pass hardware:/],
    [
      'of an entry that failed, whatever started later',
      leave(refusal, { entry: 'two' }),
      /^skipped hardware: .*records an error/,
    ],
    ['of other contents', leave({ contents: '0'.repeat(64) }), /^skipped hardware: .*contents have changed/],
    ['from a GRUB without probe', leave({ partition: '' }), /^skipped hardware: .*cannot tell which stick/],
    [
      'from a GRUB without smbios',
      leave({ vendor: '', maker: '', model: '' }),
      /^skipped hardware: .*cannot tell a real/,
    ],
    ['from a virtual machine', leave({ maker: 'QEMU' }), /^skipped hardware: Only virtual/],
    ['that is torn', leave({ config: 'abc' }), /^warn hardware-receipts/],
  ])('judges a receipt %s', (_, visit, finding) => expectFinding(sound, visit, finding));
});
