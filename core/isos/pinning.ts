import { type Family, familyOf } from './families';
import type { IsoItem, LinuxIso } from './linux-iso';
import { optionValue, wordsOf } from './options';

// A pin is only ever added to the ISO's own options. Where both name a medium the later one counts, and that is ours.

/**
 * live-boot scans all drives whenever the pinned device is not there yet, and a partition can be mounted a moment
 * before udev has named it. Holding back for some seconds lets the stick settle.
 */
const HOLD_BACK = 'live-media-timeout=5';

/** When casper finds its medium by scanning, it makes a partition for its logs in the stick's free space. */
const NO_PARTITION = 'nopersistent';

const NAMES_A_MEDIUM = /^(live-media|bootfrom|fromiso|isofrom|findiso|iso-scan\/filename|fetch|netboot|(iso-)?url)=./;

type Pinner = (words: string[], iso: LinuxIso, guid: string, hasRival: boolean) => string[];

const deviceOf = (guid: string): string => `/dev/disk/by-partuuid/${guid}`;

const namesMedium = (words: string[]): boolean => words.some((word) => NAMES_A_MEDIUM.test(word));

/** Labels are written as udev writes them, with `\x20` for a space. */
const isLabelOf = (iso: LinuxIso, written: string | undefined): boolean =>
  written?.replace(/\\x([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16))) === iso.label;

/** Each gives nothing when the options lead somewhere else than to the ISO, such as to a server. */
const PINNERS: Partial<Record<Family, Pinner>> = {
  'live-boot': (words, _, guid, hasRival) =>
    namesMedium(words)
      ? []
      : [`live-media=${deviceOf(guid)}`, ...(hasRival && !optionValue(words, 'live-media-timeout') ? [HOLD_BACK] : [])],

  casper: (words, _, guid) =>
    namesMedium(words)
      ? []
      : [
          `live-media=${deviceOf(guid)}`,
          ...(words.some((word) => /^(no)?persistent$/.test(word)) ? [] : [NO_PARTITION]),
        ],

  'dracut-live': (words, iso, guid) =>
    isLabelOf(iso, /^live:CDLABEL=(.*)/.exec(optionValue(words, 'root') ?? '')?.[1])
      ? [`root=live:PARTUUID=${guid}`]
      : [],

  // Anaconda's initrd knows LABEL=, UUID= and paths, but not PARTUUID=.
  anaconda: (words, iso, guid) =>
    ['inst.stage2', 'inst.repo', 'inst.ks'].flatMap((key) => {
      const [, label, path] = /^hd:(?:CD)?LABEL=([^:]*)(.*)/.exec(optionValue(words, key) ?? '') ?? [];
      return isLabelOf(iso, label) ? `${key}=hd:${deviceOf(guid)}${path}` : [];
    }),

  // `archisosearchuuid=` overrides a device, and needs no help: it names the ISO by the second in which it was made.
  archiso: (words, iso, guid) =>
    isLabelOf(iso, optionValue(words, 'archisolabel')) &&
    !words.some((word) => /^(archiso(device|search)|img_)/.test(word))
      ? [`archisodevice=${deviceOf(guid)}`]
      : [],
};

/**
 * The options with which the ISO's initrd takes this very partition, if its family has a way to say so.
 * `isos` are all the Linux ISOs of the stick; without them, one of the same family is taken to be there.
 */
export function pinMedium(iso: LinuxIso, options: string, partitionGuid: string, isos?: readonly LinuxIso[]): string {
  const words = wordsOf(options);
  const item = iso.items.find((candidate) => candidate.options === options) ?? (iso.items[0] as IsoItem);
  const family = familyOf(item.linux?.path ?? '', options, iso.attracts);
  const hasRival = isos?.some((other) => other !== iso && family && other.attracts.includes(family)) ?? true;
  const pins = (family && PINNERS[family]?.(words, iso, partitionGuid.toLowerCase(), hasRival)) ?? [];
  if (pins.length === 0) return options;
  // What follows `--` is for init, and installers copy what follows `---` into the installed system.
  const end = words.findIndex((word) => word === '--' || word === '---');
  words.splice(end < 0 ? words.length : end, 0, ...pins);
  return words.join(' ');
}

/** The options as they were before `pinMedium`. */
export function unpinMedium(options: string, partitionGuid: string): string {
  const words = wordsOf(options);
  const isPin = (word = ''): boolean => word.includes(partitionGuid.toLowerCase());
  const kept = words.filter(
    (word, index) => !isPin(word) && !([HOLD_BACK, NO_PARTITION].includes(word) && isPin(words[index - 1])),
  );
  return kept.length === words.length ? options : kept.join(' ');
}

interface NamedIso {
  name: string;
  iso: LinuxIso;
  /** The items that go on the stick, with the options that they get there. The main one, unless given. */
  items?: Pick<IsoItem, 'linux' | 'options'>[];
}

/** One warning for each ISO that may boot into the files of another, because its medium cannot be pinned. */
export function clashWarnings(isos: readonly NamedIso[]): string[] {
  return isos.flatMap((own) => {
    for (const item of own.items ?? own.iso.items.slice(0, 1)) {
      for (const other of isos) {
        const warning = other !== own && clashWarning(own, item, other);
        if (warning) return warning;
      }
    }
    return [];
  });
}

function clashWarning(
  { name, iso }: NamedIso,
  { linux, options }: Pick<IsoItem, 'linux' | 'options'>,
  other: NamedIso,
): string | undefined {
  if (!linux || pinMedium(iso, options, '') !== options) return undefined;
  const family = familyOf(linux.path, options, iso.attracts);
  const apart = 'Put them on separate sticks.';

  if (family === 'debian-installer' && other.iso.attracts.includes(family)) {
    const advice = other.iso.family === family ? apart : `It works only if ${name} was written first.`;
    return `The installer of ${name} takes the first partition that has /.disk/info, and ${other.name} has one too. ${advice}`;
  }
  const key = lookupKey(iso, options);
  if (key) {
    const warning = `${name} finds its files by the ${key === 'uuid' ? 'UUID' : key} "${iso[key]}", which ${other.name} has too`;
    return iso[key] === other.iso[key] ? `${warning}, so it may boot that ISO's system. ${apart}` : undefined;
  }
  const isAlike = family
    ? other.iso.attracts.includes(family) || other.iso.family === family
    : !other.iso.family && other.iso.items[0]?.linux?.path === linux.path;
  if (!isAlike) return undefined;
  return `${name} searches all drives for its files and cannot be told which partition is its own, so it may boot the system of ${other.name}. ${apart}`;
}

/** The mark of the ISO that its options name, if they name one. */
function lookupKey(iso: LinuxIso, options: string): 'uuid' | 'label' | undefined {
  if (iso.uuid && options.includes(iso.uuid)) return 'uuid';
  return wordsOf(options).some((word) => isLabelOf(iso, /(?<=label=)[^:]+/i.exec(word)?.[0])) ? 'label' : undefined;
}
