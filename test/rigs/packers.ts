import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from './scratch';
import { run } from './tools';

/** Runs a shell command in a folder that holds `disk.img`, and gives the file `packed` that it makes. */
export function pack(image: Buffer, command: string) {
  const folder = scratch({ 'disk.img': image });
  run('sh', ['-ec', command], { cwd: folder });
  return readFileSync(join(folder, 'packed'));
}

const inTwo = (packer: string, between = ':') =>
  `(head -c 70001 disk.img | ${packer}; ${between}; tail -c +70002 disk.img | ${packer}) > packed`;
const zip = (flags: string, names = 'disk.img') => `zip -q ${flags} packed.zip ${names}; mv packed.zip packed`;

/** The forms in which images are published, and whether each states the unpacked size. */
export const FORMS = [
  { form: 'plain', compression: 'none', sized: true, command: 'cp disk.img packed' },
  { form: 'gzip', compression: 'gzip', sized: false, command: 'gzip -1 -c disk.img > packed' },
  { form: 'gzip in two members', compression: 'gzip', sized: false, command: inTwo('gzip -1') },
  {
    form: 'padded gzip',
    compression: 'gzip',
    sized: false,
    command: '(gzip -1 < disk.img; head -c 999 /dev/zero) > packed',
  },
  { form: 'xz', compression: 'xz', sized: true, command: 'xz -0 -c disk.img > packed' },
  {
    form: 'xz in blocks',
    compression: 'xz',
    sized: true,
    command: 'xz -0 -Ccrc32 --block-size=100KiB < disk.img > packed',
  },
  {
    form: 'xz in two padded streams',
    compression: 'xz',
    sized: true,
    command: inTwo('xz -0', 'head -c 8192 /dev/zero'),
  },
  { form: 'zstd', compression: 'zstd', sized: true, command: 'zstd -q disk.img -o packed' },
  { form: 'zstd with a long window', compression: 'zstd', sized: false, command: 'zstd --long=27 < disk.img > packed' },
  { form: 'zstd in two frames', compression: 'zstd', sized: false, command: inTwo('zstd') },
  {
    form: 'pzstd, with skippable frames',
    compression: 'zstd',
    sized: undefined,
    command: 'pzstd -q -1 disk.img -o packed',
  },
  { form: 'zip', compression: 'zip', sized: true, command: zip('-1') },
  { form: 'stored zip', compression: 'zip', sized: true, command: zip('-0') },
  { form: 'zip64', compression: 'zip', sized: true, command: zip('-1 -fz') },
  { form: 'streamed zip', compression: 'zip', sized: true, command: 'zip -q1 - disk.img | cat > packed' },
  {
    form: 'zip with a README',
    compression: 'zip',
    sized: true,
    command: `echo > README; ${zip('-1', 'README disk.img')}`,
  },
];

/** Saves bytes under a name that says nothing about them. */
export function saved(bytes: Buffer, name = 'download') {
  const path = join(scratch(), name);
  writeFileSync(path, bytes);
  return path;
}
