import { unescapeLabel, wordsOf } from '../isos/options';
import type { EntryInView, Objection, VolumeView } from './stick-view';

/** How an option names a volume. */
export interface VolumeNaming {
  /** The whole option. */
  word: string;
  key: string;
  by: 'label' | 'uuid' | 'partuuid' | 'partlabel';
  value: string;
}

/** `root=UUID=…`, `root=live:CDLABEL=…`, `inst.stage2=hd:LABEL=…:/path` */
const TAG = /(?:^|[:=,])(?:CD)?(LABEL|UUID|PARTUUID|PARTLABEL)=([^:,]+)/;
const LINK = /\/dev\/disk\/by-(label|uuid|partuuid|partlabel)\/([^:,/]+)/;

/** Options whose whole value is a label or a UUID. */
const PLAIN_KEYS: [RegExp, VolumeNaming['by']][] = [
  [/^((arch|m)isolabel|img_label|coreos\.liveiso|b(oot)?lab(el)?)$/, 'label'],
  [/^(archisosearchuuid|b(oot)?uuid)$/, 'uuid'],
];

/** A boot goes on without these. */
const OPTIONAL = /^(resume|rd\.luks\.\w+)$/;

const WORDING = {
  label: 'a volume with the label',
  uuid: 'a volume with the UUID',
  partuuid: 'the partition',
  partlabel: 'a partition with the name',
};

/** Where an option is given twice only the later counts, which is how a pin overrides the ISO's own. */
export function namingsIn(options: string): VolumeNaming[] {
  const last = new Map<string, string>();
  for (const word of wordsOf(options)) last.set(word.replace(/=.*/s, ''), word);

  return [...last].flatMap(([key, word]): VolumeNaming[] => {
    if (OPTIONAL.test(key)) return [];
    const text = word.slice(key.length + 1).replaceAll('"', '');
    const [, plain] = PLAIN_KEYS.find(([pattern]) => pattern.test(key)) ?? [];
    const [, by, value] = plain ? [text, plain, text] : (TAG.exec(text) ?? LINK.exec(text) ?? []);
    if (!by || !value) return [];
    return [{ word, key, by: by.toLowerCase() as VolumeNaming['by'], value: unescapeLabel(value) }];
  });
}

export function answersTo(volume: VolumeView, { by, value }: VolumeNaming): boolean {
  if (by === 'label') return volume.label === value;
  if (by === 'partlabel') return volume.name === value;
  if (by === 'uuid') return volume.uuid?.toLowerCase() === value.toLowerCase();
  return volume.guid === value.replace(/\/PARTNROFF=.*/, '').toLowerCase();
}

export function doubtNamedVolumes({ stick, linux, name, home }: EntryInView): Objection[] {
  if (!linux) return [];
  const namings = namingsIn(linux.options);
  // Given a device, archiso no longer looks for the label.
  const hasDevice = namings.some(({ key }) => /isodevice$/.test(key));
  const needed = namings.filter(({ key }) => !(hasDevice && /isolabel$/.test(key)));
  const missing = needed.filter((naming) => !stick.volumes.some((volume) => answersTo(volume, naming)));
  return missing.map(({ key, by, value }) => ({
    code: 'unknown-volume',
    message: `The option ${key}= of ${name} names ${WORDING[by]} "${value}", which is not on the stick.`,
    advice:
      home && by === 'label'
        ? `The label of ${home.name} is "${home.label}". Correct the options.`
        : 'Correct the options, unless it is on a disk of the machine that is to be booted.',
  }));
}
