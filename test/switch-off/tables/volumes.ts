import type { SwitchTable } from '../switches';

const testFile = 'test/core/verify/volume-checks.test.ts';

export const tables: SwitchTable[] = [
  {
    source: 'core/formats/fat/check-boot.ts',
    testFile,
    switches: [
      { on: 'boot.Signature_word !== BOOT_SIGNATURE', test: 'a boot sector with no signature' },
      { on: 'geometry.size > source.size', test: 'a volume larger than its partition' },
      { on: '(media & 0xff) !== boot.BPB_Media', test: 'two media types' },
      { on: 'boot.BPB_Media < 0xf8', test: 'a media type that is none' },
      { on: '![0xeb, 0xe9].includes(boot.BS_jmpBoot.readUInt8())', test: 'no jump' },
      { on: 'boot.BPB_FSVer !== 0', test: 'a later version' },
      { on: 'boot.BPB_ExtFlags & NO_MIRRORING', test: 'FATs that are not mirrored' },
      { on: 'geometry.clusterCount < MIN_FAT32_CLUSTERS', test: 'too few clusters' },
      { on: 'boot.BS_Reserved1 & MOUNTED_FLAG', test: 'a dirty flag' },
      { on: 'await checkBackup(volume, findings);', off: '', test: 'a changed backup boot sector' },
      { on: 'info[name as keyof typeof info] !== value', test: 'an FSInfo sector with no signature' },
    ],
  },
  {
    source: 'core/formats/fat/check-tree.ts',
    testFile,
    switches: [
      { on: 'chains.broken(folder, error.message);', off: '', test: 'a folder with a broken chain' },
      { on: 'directory.dots[slot] !== cluster', test: 'a wrong ".."' },
      { on: 'directory.invalidSlots.length > 0', test: 'a name that is not valid' },
      { on: 'found !== entry', test: 'two files of one name' },
      { on: 'this.held.has(cluster)', test: 'two files in one chain' },
      { on: 'disputed.length > 0', test: 'FATs that differ' },
      { on: 'if (chain.fault)', off: 'if (false)', test: 'a file with a broken chain' },
      { on: 'chain.length === needed', off: 'true', test: 'a size that is not its chain' },
    ],
  },
  {
    source: 'core/verify/volume-checks.ts',
    testFile,
    switches: [
      { on: 'status: severity', off: "status: 'warn'", test: 'no jump' },
      { on: "fail(path, 'is missing.'", off: "void (''", test: 'a missing file' },
      { on: 'entry.path !== path', test: 'a name in another case' },
      { on: 'fail(path, `cannot be read.', off: 'void (`', test: 'a file that cannot be read' },
      { on: '!isIntact[index]', test: 'a changed byte' },
      { on: 'isKnown(path) ||', off: 'true ||', test: 'an added file' },
    ],
  },
  {
    source: 'core/formats/manifest.ts',
    testFile,
    switches: [
      { on: '!/^[0-9a-f]{64}$/.test(sha256)', test: 'a line that is no digest' },
      { on: 'manifest.has(path)', test: 'a file that is listed twice' },
    ],
  },
  {
    source: 'core/verify/findings.ts',
    testFile,
    switches: [
      { on: "status: 'fail', message: error", off: "status: 'warn', message: error", test: 'a missing manifest' },
    ],
  },
  {
    source: 'core/verify/read-back.ts',
    testFile,
    switches: [
      { on: 'await checkForeign(disk)', off: 'undefined', test: "someone else's disk" },
      { on: '!(await stick.find(JOURNAL_PATH))', off: 'true', test: 'an unfinished update' },
      { on: '!manifest.has(RECORD_PATH)', test: 'an unlisted record' },
      { on: '!manifest.has(path)', test: 'unlisted settings' },
      { on: "await attempt('format', planPartitions, RECORD_PATH);", off: '', test: 'a record that is no JSON' },
    ],
  },
];
