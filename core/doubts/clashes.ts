import { familyOf, traitsOf } from '../isos/families';
import { wordsOf } from '../isos/options';
import { answersTo, namingsIn } from './named-volumes';
import type { EntryInView, Objection, VolumeView } from './stick-view';

const APART = 'Put them on separate sticks.';

/** An ISO that may boot into the files of another, because nothing holds it to its own partition. */
export function doubtClash(subject: EntryInView): Objection[] {
  const { stick, home, linux, viaOwnMenu } = subject;
  if (!home) return [];
  if (!linux) return viaOwnMenu ? doubtTwinLabel(home, stick.volumes) : [];
  const family = familyOf(linux.kernel, linux.options, home.iso.marks);
  const { takesFirst, scansFor = '', needsNoMedium, pin } = traitsOf(family);
  const others = stick.volumes.filter(({ guid }) => guid !== home.guid);
  const advice = viaOwnMenu && pin ? "Start it from the stick's menu, which can tell it." : APART;
  const clash = (message: string, wayOut = advice): Objection[] => [{ code: 'clash', message, advice: wayOut }];

  const place = stick.volumes.findIndex(({ guid }) => guid === home.guid);
  const earlier = takesFirst && stick.volumes.slice(0, place).find(({ iso }) => iso?.marks.includes(takesFirst));
  if (earlier) {
    return clash(
      `The installer of ${home.name} takes the first partition that has ${takesFirst}, which is that of ${earlier.name}.`,
      traitsOf(earlier.iso?.family).takesFirst === takesFirst ? APART : 'Write the stick anew, which puts it first.',
    );
  }
  if (needsNoMedium) return [];

  const namings = namingsIn(linux.options).filter((naming) => answersTo(home, naming));
  const naming = namings.find(({ by }) => by === 'partuuid') ?? namings.find(({ by }) => by === 'uuid') ?? namings[0];
  if (naming) {
    const twin = others.find((other) => answersTo(other, naming));
    if (!twin) return [];
    const mark = `${naming.by === 'uuid' ? 'UUID' : 'label'} "${naming.value}"`;
    return clash(`${home.name} finds its files by the ${mark}, which ${twin.name} has too, so it may boot that one.`);
  }
  if (leadsElsewhere(subject) || (takesFirst && !scansFor)) return [];

  const isAlike = ({ iso }: VolumeView): boolean => {
    if (!iso) return false;
    if (family) return iso.family === family || iso.marks.includes(scansFor);
    return !iso.family && iso.items[0]?.linux?.path === linux.kernel;
  };
  const rival = others.find(isAlike);
  if (!rival) return [];
  return clash(
    `${home.name} searches all drives for its files and is not told which partition is its own, so it may boot the system of ${rival.name}.`,
  );
}

/** Of a menu that cannot be read, the likeliest guess is that it goes by the label. */
function doubtTwinLabel(home: VolumeView, volumes: readonly VolumeView[]): Objection[] {
  const twin = volumes.find(({ guid, label }) => guid !== home.guid && label === home.label);
  if (!twin) return [];
  const message = `${home.name} has the label "${home.label}", which ${twin.name} has too, so its menu may boot that one.`;
  return [{ code: 'clash', message, advice: APART }];
}

/** A family that could be pinned is left unpinned only when the options name a medium of their own, such as a server. */
function leadsElsewhere({ home, linux, viaOwnMenu }: EntryInView): boolean {
  if (!home || !linux || viaOwnMenu) return false;
  const { pin } = traitsOf(familyOf(linux.kernel, linux.options, home.iso.marks));
  const target = { label: home.iso.label, uuid: home.iso.uuid ?? '?', guid: home.guid, hasRival: true };
  return pin?.(wordsOf(linux.options), target).length === 0;
}
