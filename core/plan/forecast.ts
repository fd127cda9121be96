import type { Content } from '../disk/content';
import type { BootEntry } from '../formats/boot-config/model';
import { type Forecast, forecastSecureBoot } from '../secure-boot/forecast';
import { entriesWithoutLoader } from '../stick/record';
import type { Stick } from '../stick/stick';
import { bindMenu, renderFurtherMenus } from './config';
import type { StickContents } from './contents';
import { fileOf } from './digest-lists';
import { PLACEHOLDER_GUID, provisionalGuid } from './partitions';

const HEADINGS: { outcome: Forecast['outcome']; ownKeys?: true; heading: string }[] = [
  { outcome: 'boots', heading: 'Boots on a stock PC, with Secure Boot on' },
  { outcome: 'boots-after-enrolment', heading: "Needs the stick's key enrolled on each PC" },
  { outcome: 'refused', ownKeys: true, heading: 'Needs firmware that trusts your key, or Secure Boot off' },
  { outcome: 'refused', heading: 'Needs Secure Boot off' },
];

/** Names the entries that have one outcome. */
export type ForecastLine = Pick<Forecast, 'outcome' | 'message'>;

export interface PlannedForecast {
  forecasts: Forecast[];
  summary: ForecastLine[];
  /** The same lines, but for that of the entries which boot. */
  obstacles: string[];
  /** What may stop an entry that is forecast to boot, or the menu itself. */
  doubts: string[];
}

/** What Secure Boot will make of a stick that is not written yet. */
export async function forecastContents(contents: StickContents, stick?: Stick): Promise<PlannedForecast> {
  const menu = bindMenu(contents, provisionalGuid, PLACEHOLDER_GUID);
  const entries = contents.withoutLoader ? entriesWithoutLoader(contents) : menu.entries;
  const all = [...renderFurtherMenus(contents, menu).map(fileOf), ...contents.files];
  const planned = (wanted: string): Content | undefined => all.find(({ path }) => isSamePath(path, wanted))?.content;

  const programs = entries.flatMap(({ id, linux, efi, volume, devicetree }) => {
    const path = linux ?? efi ?? '';
    const content = volume ? programInPartition(contents, id, path) : planned(path);
    return content ? [{ id, path, content, volume, devicetree }] : [];
  });
  const find = async (path: string): Promise<Content | undefined> => planned(path) ?? stick?.find(path);
  const { forecasts, checks } = await forecastSecureBoot({ find, programs });

  const refusedEntries = forecasts.filter(({ subject, outcome }) => subject === 'entry' && outcome === 'refused');
  const isSummarised = (id: string): boolean => refusedEntries.some((entry) => id === `secure-boot:entry:${entry.id}`);
  const doubts = checks.filter(({ id, status }) => status === 'warn' && !isSummarised(id));
  const hindered = forecasts.filter(({ outcome }) => outcome !== 'boots');
  return {
    forecasts,
    summary: summaryOf(forecasts, entries),
    obstacles: summaryOf(hindered, entries).map(({ message }) => message),
    doubts: doubts.map(({ message, advice }) => `${message} ${advice}`),
  };
}

/** The program of an entry that starts from one of the stick's partitions of files. */
export function programInPartition(
  { partitions }: Pick<StickContents, 'partitions'>,
  id: string,
  path: string,
): Content | undefined {
  const own = partitions.filter(({ record }) => record.entries.some((entry) => entry.id === id));
  const files = own.flatMap(({ body }) => (body.form === 'files' ? body.tree.files : []));
  return files.find((file) => isSamePath(file.path, path))?.content;
}

/** The lengths spare most of the comparing, among many files. */
function isSamePath(one: string, other: string): boolean {
  return one.length === other.length && one.toLowerCase() === other.toLowerCase();
}

function summaryOf(forecasts: readonly Forecast[], entries: readonly BootEntry[]): ForecastLine[] {
  const ofEntries = forecasts.filter(({ subject }) => subject === 'entry');
  return HEADINGS.flatMap(({ outcome, ownKeys, heading }) => {
    const matching = ofEntries.filter((forecast) => forecast.outcome === outcome && forecast.ownKeys === ownKeys);
    const ids = new Set(matching.map(({ id }) => id));
    const titles = entries.filter(({ id }) => ids.has(id)).map(({ id, title = id }) => `"${title}"`);
    return titles.length > 0 ? { outcome, message: `${heading}: ${titles.join(', ')}` } : [];
  });
}
