import { expect, test } from 'vitest';
import { answerFileOf } from '../../../core/formats/unattend/answer-file';
import { accountProblem, keyboardProblem, languageProblem } from '../../../core/formats/unattend/options';
import { run } from '../../rigs/tools';

const NAME = "Zoë & O'Neil^";
const REG = '/t REG_DWORD /d 1 /f';

/** Each option, and the lines that it must give: pass, component, setting and value, as Microsoft documents them. */
const OPTIONS: [object, string[]][] = [
  [
    { skipChecks: true },
    [
      'windowsPE Setup UserData/ProductKey/Key=',
      ...['TPM', 'SecureBoot', 'RAM'].flatMap((check, index) => [
        `windowsPE Setup RunSynchronous/RunSynchronousCommand+/Order=${index + 1}`,
        `windowsPE Setup RunSynchronous/RunSynchronousCommand+/Path=reg add HKLM\\SYSTEM\\Setup\\LabConfig /v Bypass${check}Check ${REG}`,
      ]),
    ],
  ],
  [
    { noOnlineAccount: true },
    [
      'specialize Deployment RunSynchronous/RunSynchronousCommand+/Order=1',
      `specialize Deployment RunSynchronous/RunSynchronousCommand+/Path=reg add HKLM\\SOFTWARE\\Microsoft\\Windows\\CurrentVersion\\OOBE /v BypassNRO ${REG}`,
    ],
  ],
  [
    { localAccount: NAME },
    [
      ...[
        `Name=${NAME}`,
        `DisplayName=${NAME}`,
        'Group=Administrators',
        'Password/Value=',
        'Password/PlainText=true',
      ].map((line) => `oobeSystem Shell-Setup UserAccounts/LocalAccounts/LocalAccount+/${line}`),
      ...[
        'Order=1',
        `CommandLine=net user "${NAME}" /logonpasswordchg:yes`,
        'Order=2',
        'CommandLine=net accounts /maxpwage:unlimited',
      ].map((line) => `oobeSystem Shell-Setup FirstLogonCommands/SynchronousCommand+/${line}`),
    ],
  ],
  [
    { noBitLocker: true },
    [
      'oobeSystem SecureStartup-FilterDriver PreventDeviceEncryption=true',
      'specialize EnhancedStorage-Adm TCGSecurityActivationDisabled=1',
    ],
  ],
  [{ skipPrivacyQuestions: true }, ['oobeSystem Shell-Setup OOBE/ProtectYourPC=3']],
  [
    { language: 'de-DE' },
    ['SystemLocale', 'UILanguage', 'UserLocale'].map((name) => `oobeSystem International-Core ${name}=de-DE`),
  ],
  [{ keyboard: '0807:00000807' }, ['oobeSystem International-Core InputLocale=0807:00000807']],
];

/** Python's parser lists the settings of each file. A `+` marks an item that is added to a list. */
const READER = `
import json, sys, xml.etree.ElementTree as tree
OWN, ACTION = '{urn:schemas-microsoft-com:unattend}', '{http://schemas.microsoft.com/WMIConfig/2002/State}action'
def leaves(node):
    assert node.tag.startswith(OWN)
    name = node.tag[len(OWN):] + ('+' if node.get(ACTION) == 'add' else '')
    return [name + '/' + leaf for child in node for leaf in leaves(child)] or [name + '=' + (node.text or '')]
def read(text):
    root = tree.fromstring(text.encode())
    assert root.tag == OWN + 'unattend'
    parts = [(s.get('pass'), c) for s in root.findall(OWN + 'settings') for c in s.findall(OWN + 'component')]
    heads = [' '.join([c.get('processorArchitecture'), p, c.get('name').replace('Microsoft-Windows-', '')]) for p, c in parts]
    assert len(set(heads)) == len(heads)
    return [head + ' ' + leaf for head, (_, c) in zip(heads, parts) for node in c for leaf in leaves(node)]
print(json.dumps([read(text) for text in json.load(sys.stdin)]))`;

const read = (files): string[][] =>
  JSON.parse(run('python3', ['-c', READER], { input: JSON.stringify(files.map(({ bytes }) => String(bytes))) }));

test.for([
  [['x64'], ['amd64']],
  [['aa64'], ['arm64']],
  [
    ['x64', 'ia32'],
    ['amd64', 'x86'],
  ],
])('every combination of options is well-formed for %s, with each setting in its place', ([boots, processors]) => {
  const combinations = Array.from({ length: 2 ** OPTIONS.length - 1 }, (_, index) =>
    OPTIONS.filter((_, bit) => (index + 1) & (1 << bit)),
  );
  const files = combinations.map((chosen) => answerFileOf(Object.assign({}, ...chosen.map(([on]) => on)), boots));
  const found = read(files);
  for (const [index, chosen] of combinations.entries()) {
    const lines = chosen.flatMap(([, wanted]) => wanted);
    const wanted = processors.flatMap((processor) => lines.map((line) => `${processor} ${line}`));
    expect(found[index].sort()).toEqual(wanted.sort());
    expect(files[index]?.isNeededAtStart).toBe(chosen.includes(OPTIONS[0]));
  }
});

test('with nothing switched on there is no file', () => {
  expect(answerFileOf({}, ['x64'])).toBeUndefined();
  expect(answerFileOf({ skipChecks: false, noBitLocker: false }, ['x64'])).toBeUndefined();
});

test('names that Windows keeps or cannot hold are refused', () => {
  const kept = ['Administrator', 'GUEST', 'Администратор', 'none', 'WDAGUtilityAccount', 'Users', 'con', 'NUL.txt'];
  const unfit = [
    '',
    'x'.repeat(21),
    'a"b',
    '%PATH%',
    'a<b',
    'a\\b',
    'a\nb',
    ' Sam',
    'Sam.',
    '...',
    'a\ud800',
    'a\uffff',
    'Sam\u00a0Lee',
    'Sam\u200b',
  ];
  for (const name of kept) expect(accountProblem(name), name).toContain('for itself');
  for (const name of unfit) expect(accountProblem(name), name).toContain("An account's name");
  for (const name of ['Sam', NAME, '山田', 'Conrad', 'Admin', 'j.doe']) expect(accountProblem(name)).toBeUndefined();
});

test('a name with decomposed accents counts and is written as it would be typed', () => {
  const name = 'Zoë Düvô-Liçdütô Ñ';
  const decomposed = name.normalize('NFD');
  expect(accountProblem(decomposed)).toBeUndefined();
  expect(answerFileOf({ localAccount: decomposed }, ['x64'])).toEqual(answerFileOf({ localAccount: name }, ['x64']));
});

test('a language is a tag with a region, and a keyboard that or the id of a layout', () => {
  for (const tag of ['en-GB', 'sr-Latn-RS', 'es-419', 'ca-ES-valencia']) expect(languageProblem(tag)).toBeUndefined();
  for (const tag of ['', 'German', 'de', 'de_DE', '0407:00000407']) expect(languageProblem(tag)).toBeDefined();
  for (const id of ['de-CH', '0409:00010409']) expect(keyboardProblem(id)).toBeUndefined();
  for (const id of ['us', 'de-DE</InputLocale>']) expect(keyboardProblem(id)).toBeDefined();
});
