import type { Check } from '../base/check';
import { Refusal } from '../base/errors';
import { doubtsAbout } from '../doubts/doubts';
import { readVolume } from '../doubts/read-stick';
import type { VolumeView } from '../doubts/stick-view';
import type { BootEntry } from '../formats/boot-config/model';
import { lookAlikesIn } from '../recipe/look-alikes';
import type { StickRecord } from '../stick/record';
import type { Stick } from '../stick/stick';

/** Asks the rules that warned before writing again, of the stick as it is now. */
export async function checkDoubts(stick: Stick, entries: readonly BootEntry[]): Promise<Check[]> {
  // A record that cannot be read fails a check of its own.
  const record = await stick.record().catch((error) => {
    if (error instanceof Refusal) return undefined;
    throw error;
  });
  const volumes: VolumeView[] = [];
  for (const partition of stick.table.partitions) volumes.push(await readVolume(stick, partition, record));
  const doubts = await doubtsAbout({ volumes, entries });
  const checks = doubts.map(
    ({ code, entry, ...told }): Check => ({ id: `doubt:${entry}:${code}`, status: 'warn', code, ...told }),
  );
  const recorded = record ? recordedWarnings(record) : [];
  return [...recorded, ...entries.flatMap(checkLookAlikes), ...checks];
}

/** The editor shows these for the options as they are typed, so they are a rule of the recipe. */
function checkLookAlikes({ id, title = id, options }: BootEntry): Check[] {
  return lookAlikesIn(options).map((found) => ({
    id: `doubt:${id}:look-alike`,
    code: 'look-alike',
    status: 'warn',
    message: `The options of "${title}": ${found}`,
  }));
}

/** The warnings about downloads that were given before the stick was written. */
function recordedWarnings({ partitions, withoutLoader }: StickRecord): Check[] {
  const warnings = [...partitions, withoutLoader].flatMap((record) => record?.downloadWarning ?? []);
  return warnings.map((warning) => ({ id: 'download', status: 'warn', ...warning }));
}
