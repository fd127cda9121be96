import { bytesOf } from '../base/sizes';
import { DEFAULTS, type Recipe } from '../recipe/schema';
import type { ContentsDraft } from './draft';

export async function addDataPartition(draft: ContentsDraft, { data }: Recipe): Promise<void> {
  if (!data) return;
  const { label = DEFAULTS.dataLabel, fileSystem, size } = data === true ? {} : data;
  draft.partitions.push({
    key: 'data',
    // A record without a file system means FAT32, also to earlier releases.
    record: { kind: 'data', name: label, fileSystem: fileSystem === 'exfat' ? fileSystem : undefined, entries: [] },
    body: { form: 'empty', size: size === undefined ? undefined : await draft.at('data.size', () => bytesOf(size)) },
  });
}
