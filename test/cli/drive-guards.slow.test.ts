import { afterAll, beforeAll, expect, test } from 'vitest';
import { MiB } from '../../core/base/sizes';
import { saveRecipe } from '../rigs/cli';
import { command } from '../rigs/desktop';
import { Guest } from '../rigs/guest';
import { emptyImage } from '../rigs/loop';
import { scratch } from '../rigs/scratch';

// What the quick tests make up in a folder, built here by the real tools on a real kernel.

const recipe = saveRecipe(scratch(), { files: [{ from: '/mnt/source/notes', to: '/' }] });
let guest: Guest;

beforeAll(async () => {
  guest = await Guest.start();
  await guest.unpack('cryptsetup-bin', 'lvm2', 'libdevmapper-event1.02.1', 'mdadm', 'btrfs-progs');
  await guest.loadModules('dm-crypt', 'xts', 'ecb', 'raid1', 'btrfs');
  for (let count = 0; count < 4; count++) await guest.plug(emptyImage(150 * MiB));
  await guest.run('mkdir /mnt/source');
});
afterAll(() => guest?.stop());

async function refusals() {
  const { drives } = JSON.parse(await guest.run(command(['drives', '--json'])));
  return drives.map(({ path, refusal }) => refusal?.replace(`${path} `, '').replace(/\. .*/, '') ?? 'allowed');
}

const create = (path: string) =>
  guest.attempt(command(['create', recipe, '--to', path, '--yes', '--allow-internal', '--allow-large']));

test('finds the system, swap and a source through LVM on LUKS on RAID, and on each device of a btrfs', async () => {
  await guest.run(`export DM_DISABLE_UDEV=1
    mdadm --create /dev/md0 --run --assume-clean --level 1 --raid-devices 2 /dev/sda /dev/sdb
    echo -n key | cryptsetup luksFormat --type luks1 --pbkdf-force-iterations 1000 /dev/md0 -
    echo -n key | cryptsetup open --key-file - /dev/md0 vault
    vgcreate group /dev/mapper/vault
    lvcreate --name volume --size 60M --zero n group
    mkfs.btrfs -q --mixed /dev/sdc /dev/sdd`);
  const held = 'is in use by the RAID array /dev/md0';
  expect(await refusals()).toEqual([held, held, 'allowed', 'allowed']);

  await guest.run(`mkswap /dev/mapper/group-volume; swapon /dev/mapper/group-volume
    mount -o device=/dev/sdd /dev/sdc /mnt/source; echo precious > /mnt/source/notes`);
  const pooled = 'is in use by the btrfs pool that is mounted at /mnt/source';
  expect(await refusals()).toEqual(['holds swap space', 'holds swap space', pooled, pooled]);
  expect(await create('/dev/sdd')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('which this job reads'),
  });

  await guest.run(`swapoff /dev/mapper/group-volume; mkfs.ext4 -qF /dev/mapper/group-volume
    mount /dev/mapper/group-volume /boot; mount --bind /mnt/source /srv`);
  expect(await refusals()).toEqual(Array(4).fill('holds the running system'));
  expect(await create('/dev/sdb')).toMatchObject({ status: 2, stderr: expect.stringContaining('the running system') });
});

test('a plain file that dd has left under /dev is not taken for an image', async () => {
  await guest.run('dd if=/dev/zero of=/dev/sdz bs=1M count=1');
  expect(await create('/dev/sdz')).toMatchObject({ status: 2, stderr: expect.stringContaining('is not a drive') });
});
