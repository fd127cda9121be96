import type { Check } from '../base/check';
import { FormatError } from '../base/errors';
import { startPhase, type Task } from '../base/progress';
import { sum } from '../base/sizes';
import { sha256 } from '../disk/digest';
import { type Disk, sliceDisk } from '../disk/disk';
import { type Manifest, parseManifest } from '../formats/manifest';
import { RECEIPTS_PATH } from '../formats/receipts';
import { forecastSecureBoot } from '../secure-boot/forecast';
import { isLitter } from '../stick/litter';
import {
  JOURNAL_PATH,
  MANIFEST_PATH,
  PARTITION_DIGESTS_PATH,
  RECORD_PATH,
  SETTINGS_PATH,
  VOLUMES_FOLDER,
} from '../stick/paths';
import { Stick } from '../stick/stick';
import { bootMenuOf } from './boot-menu';
import { checkEntries } from './entry-checks';
import { failOnDamage } from './findings';
import { checkForeign } from './foreign';
import { planPartitionChecks } from './partition-checks';
import type { ReadBack } from './read-back-result';
import { checkTables } from './table-checks';
import { checkStructure, planFileChecks, type Reading } from './volume-checks';

/** The first level of proof: the bytes match the manifest, the structures are sound, and each entry can load. */
export async function readBack(disk: Disk, task: Task, { skipsContents = false } = {}): Promise<ReadBack> {
  startPhase(task, 'verifying', 0);
  const foreign = await checkForeign(disk);
  const found: ReadBack = { checks: [], entries: [], programs: [], secureBoot: [] };
  if (foreign) return { ...found, checks: [foreign], isForeign: true };

  found.checks.push(...(await checkTables(disk)));
  const attempt = async (id: string, check: () => Promise<Check[]>, path?: string): Promise<void> => {
    const checks = await failOnDamage(id, check, path);
    found.checks.push(...checks);
  };

  await attempt('fat', async () => {
    found.stick = await Stick.open(disk);
    return checkStructure('fat', found.stick.esp, 'the boot volume');
  });
  const { stick } = found;
  if (!stick) {
    found.checks.push({
      id: 'files',
      status: 'skipped',
      message: 'No file was checked: the boot volume cannot be opened.',
    });
    return found;
  }

  await attempt('update', () => checkJournal(stick));

  const readings: Reading[] = [];
  const planFiles = async (): Promise<Check[]> => {
    const manifest = await stick.read(MANIFEST_PATH, (bytes) => {
      found.manifestDigest = sha256(bytes);
      return parseManifest(bytes);
    });
    found.manifest = manifest;
    const esp = { source: sliceDisk(disk, stick.espPartition), volume: stick.esp };
    // A record that cannot be read fails its own check.
    const record = await stick.record().catch(() => undefined);
    const neverListed = [MANIFEST_PATH, RECEIPTS_PATH, ...(record?.writable ?? [])];
    readings.push(await planFileChecks('files', esp, manifest, neverListed));
    const unlisted = await unlistedOwnFile(stick, manifest);
    if (unlisted) throw new FormatError(`${MANIFEST_PATH} does not list ${unlisted}.`);
    return [];
  };
  const planPartitions = async (): Promise<Check[]> => {
    found.record = await stick.record();
    readings.push(...(await planPartitionChecks(stick, found.record)));
    return [];
  };
  await attempt('manifest', planFiles, MANIFEST_PATH);
  await attempt('format', planPartitions, RECORD_PATH);

  const wanted = skipsContents ? [] : readings;
  const meter = startPhase(task, 'verifying', sum(wanted.map(({ bytes }) => bytes)));
  for (const reading of wanted) found.checks.push(...(await reading.run(meter)));

  const menuChecks = await bootMenuOf(found.record).read(stick, found);
  found.checks.push(...menuChecks);
  const { checks, programs } = await checkEntries(stick, found.entries, found.manifest);
  found.checks.push(...checks);
  found.programs = programs;

  await attempt('secure-boot', async () => {
    const forecast = await forecastSecureBoot({ find: (path) => stick.find(path), programs });
    found.secureBoot = forecast.forecasts;
    return forecast.checks;
  });
  return found;
}

async function checkJournal(stick: Stick): Promise<Check[]> {
  if (!(await stick.find(JOURNAL_PATH))) return [];
  const message = 'An update of this stick was cut off.';
  const advice = 'The stick still boots. Run the update again to finish it.';
  return [{ id: 'update', status: 'fail', message, path: JOURNAL_PATH, advice }];
}

/** Only we put these there, so one that the manifest lacks means that lines of it are lost. */
async function unlistedOwnFile(stick: Stick, manifest: Manifest): Promise<string | undefined> {
  if (!manifest.has(RECORD_PATH)) return RECORD_PATH;
  const inFolder = await stick.esp.list(VOLUMES_FOLDER);
  const volumes = inFolder.map(({ path }) => path).filter((path) => !isLitter(path));
  for (const path of [SETTINGS_PATH, PARTITION_DIGESTS_PATH, ...volumes]) {
    if (!manifest.has(path) && (await stick.find(path))) return path;
  }
  return undefined;
}
