import { parse } from 'plist';
import { identityOf } from '../identity';
import type { MacSystem } from './system';

export const DISKUTIL = '/usr/sbin/diskutil';

interface IoMedia {
  'BSD Name'?: string;
  IORegistryEntryID?: number;
  Size?: number;
}

/** What one of Apple's tools prints as a property list. They print nothing at all for an empty one. */
export async function readPlist<T>(system: MacSystem, program: string, args: string[]): Promise<T | undefined> {
  const xml = await system.run(program, args);
  return xml.trim() ? (parse(xml) as T) : undefined;
}

/** By path. The kernel gives each medium that appears an entry id, and never gives the same one twice. */
export async function readIdentities(system: MacSystem): Promise<Map<string, string>> {
  const media = await readPlist<IoMedia[]>(system, '/usr/sbin/ioreg', ['-a', '-l', '-r', '-d', '1', '-c', 'IOMedia']);
  const known = (media ?? []).filter((each) => each.IORegistryEntryID !== undefined);
  return new Map(known.map((each) => [`/dev/${each['BSD Name']}`, identityOf(each.IORegistryEntryID, each.Size)]));
}
