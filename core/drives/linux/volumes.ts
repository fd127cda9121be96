import { existsSync } from 'node:fs';
import { runProgram } from '../program';

export interface LsblkVolume {
  label: string | null;
  fstype: string | null;
}

/** One for the drive, and one for each partition and each device that is stacked on it. */
export async function volumesOn(path: string): Promise<LsblkVolume[]> {
  const listing = await runProgram('lsblk', ['--json', '--list', '--paths', '--output', 'NAME,LABEL,FSTYPE', path]);
  const volumes: (LsblkVolume & { name: string })[] = JSON.parse(listing).blockdevices;
  // lsblk only repeats what udev has found. A container or a rescue system has no udev, but its root may look.
  if (existsSync('/run/udev/data')) return volumes;
  return Promise.all(volumes.map((volume) => probe(volume.name).catch(() => volume)));
}

async function probe(path: string): Promise<LsblkVolume> {
  const tag = async (name: string): Promise<string> =>
    (await runProgram('/sbin/blkid', ['--probe', '--output', 'value', '--match-tag', name, path])).trimEnd();
  const fstype = await tag('TYPE');
  return { fstype, label: fstype && (await tag('LABEL')) };
}
