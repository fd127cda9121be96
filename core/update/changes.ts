import { formatSize } from '../base/sizes';
import { sha256 } from '../disk/digest';
import type { BootEntry } from '../formats/boot-config/model';
import { storedLabel } from '../formats/fat/names';
import { hybridRecordsOf } from '../formats/gpt/mbr';
import { PartitionType } from '../formats/gpt/table';
import { entryNamed } from '../stick/entry-files';
import { describePartition, holdsUsersData } from '../stick/partition-kinds';
import type { Change } from './change';
import { add, change, remove } from './change';
import type { Difference } from './difference';
import { fileChanges, loaderChanges } from './file-changes';
import type { Lists } from './lists';
import { lossesOf } from './losses';
import { differences, placedEntry } from './menu';
import type { Timeline } from './timeline';

const titleOf = ({ id, title = id }: BootEntry): string => `"${title}"`;

export const TIDY_UP = change('Tidy up what an interrupted write has left behind.');

/** What an update does, in plain words. None means that it writes nothing. */
export async function describeChanges(difference: Difference, lists: Lists, timeline: Timeline): Promise<Change[]> {
  const { placements } = difference;
  const changes = [
    ...leftOver(difference, timeline),
    ...partitionChanges(difference, timeline.mbr),
    ...entryChanges(difference),
    ...settingChanges(difference),
    ...(await loaderChanges(difference, lists.obsolete)),
    ...(await fileChanges(difference, lists.obsolete)),
    ...(await lossesOf(difference, lists.obsolete)),
  ];
  const isCurrent = lists.isCurrent && placements.written.length === 0;
  if (changes.length > 0 || isCurrent) return changes;
  return [change("Bring the stick's own records up to date.")];
}

function leftOver({ installed }: Difference, timeline: Timeline): Change[] {
  if (installed.journal) return [change('Finish the update that was cut off.')];
  return timeline.isUntidy ? [TIDY_UP] : [];
}

function partitionChanges({ installed: { stick }, partitions }: Difference, mbr: Buffer): Change[] {
  const changes: Change[] = [];
  for (const { record, partition } of partitions.removed) {
    const name = holdsUsersData(record) ? describePartition(record) : `${record.name} and its partition`;
    changes.push({ ...remove(`Remove ${name} (${formatSize(partition.size)}).`), destroys: true });
    if (hybridRecordsOf(mbr, [partition], stick.disk.sectorSize).length === 0) continue;
    changes.push({ ...remove('Remove that partition from your hybrid MBR too.'), destroys: true });
  }
  for (const { record, partition } of partitions.added) {
    const empty = record.kind === 'data' ? `the data partition ${record.name}` : describePartition(record);
    const name = holdsUsersData(record) ? empty : `${record.name} in a new partition`;
    changes.push(add(`Add ${name} (${formatSize(partition.size)}).`));
  }

  const type = partitions.tables.final[0]?.type;
  if (type === stick.espPartition.type) return changes;
  const retyped =
    type === PartitionType.esp
      ? 'Mark the boot partition as an EFI system partition again.'
      : 'Mark the boot partition as basic data, as Windows Setup needs.';
  return [...changes, change(retyped)];
}

function entryChanges({ installed, items, dropped, settings, partitions }: Difference): Change[] {
  const gone = [...dropped.first, ...dropped.last];
  const all = [...gone, ...items.map(({ wanted }) => wanted)];
  // An entry that was copied, or given another id, has the title of the first.
  const nameOf = (entry: BootEntry): string => {
    const title = titleOf(entry);
    const isShared = all.some((other) => other.id !== entry.id && titleOf(other) === title);
    return isShared ? `${title} (${entry.id})` : title;
  };
  const moving = [...partitions.added, ...partitions.removed].flatMap(({ record }) => record.entries);
  const about = ({ id }: BootEntry, said: Change): Change =>
    moving.some((entry) => entry.id === id) ? { ...said, implied: true } : said;
  const changes = gone.map((entry) => about(entry, remove(`Remove the entry ${nameOf(entry)}.`)));
  for (const item of items) {
    const entry = placedEntry(item);
    const rewritten = [...item.files.values()].some(({ action }) => action !== 'keep');
    const aspects = new Set(differences(item, entry).filter((aspect) => aspect !== 'sortKey'));
    if (rewritten) aspects.add('files');
    if (!item.old) changes.push(about(entry, add(`Add the entry ${nameOf(entry)}.`)));
    else if (aspects.size > 0) changes.push(change(`Change the ${listOf([...aspects])} of ${nameOf(entry)}.`));
  }
  const before = installed.config.entries.flatMap(({ id }) => items.find(({ old }) => old?.id === id) ?? []);
  if (items.filter(({ old }) => old).some((item, index) => item !== before[index])) {
    changes.push(change('Change the order of the menu.'));
  }
  for (const { path, bytes, changed } of [...items.map(({ file }) => file), ...settings.files]) {
    if (changed || sha256(bytes) === installed.boot.listing(path)?.sha256) continue;
    changes.push(change(`Accept ${path} as it was written by hand.`));
  }
  return changes;
}

function settingChanges({ installed, label, items, settings: { values } }: Difference): Change[] {
  const old = installed.config.settings;
  const { timeout, editor, receipts } = values;
  const entries = items.map(({ wanted }) => wanted);
  const chosen = entryNamed(entries, values.default);

  const messages: string[] = [];
  if (label !== undefined) messages.push(`Rename the stick to ${storedLabel(label)}.`);
  if (timeout !== old.timeout) {
    messages.push(timeout === 'never' ? 'Make the menu wait for a key.' : `Set the timeout to ${timeout} s.`);
  }
  if (values.default?.toLowerCase() !== old.default?.toLowerCase()) {
    messages.push(`Make ${chosen ? titleOf(chosen) : 'the first entry'} the default.`);
  }
  if (editor !== old.editor) messages.push(`${editor ? 'Allow' : 'Forbid'} editing options at the menu.`);
  if (receipts !== old.receipts) messages.push(`Turn receipts ${receipts ? 'on' : 'off'}.`);
  return messages.map(change);
}

function listOf(words: readonly string[]): string {
  return words.length > 1 ? `${words.slice(0, -1).join(', ')} and ${words.at(-1)}` : words.join();
}
