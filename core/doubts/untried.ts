import { worded } from '../base/wording';
import { familyOf, traitsOf } from '../isos/families';
import type { EntryInView, Objection } from './stick-view';

function bootTestAdvice(): string {
  return `The boot test shows whether it does${worded(': `bootproof verify --boot`, or `bootproof try` to watch it', '')}.`;
}

/** Most systems find their files in a partition as they would on a disc, but some look at whole drives only. */
export function doubtUntried({ stick, home, entry, linux, viaOwnMenu }: EntryInView): Objection[] {
  const unfit = stick.volumes.find(({ entries }) => entries[0]?.id === entry.id)?.unfit;
  if (unfit) return [{ code: 'unfit', message: unfit, advice: 'Remove its entry, and give it a stick of its own.' }];
  if (!home) return [];
  if (viaOwnMenu && !linux) {
    const message = `${home.name} starts through its own boot loader, and it is not known whether its system then finds its files in a partition.`;
    return [{ code: 'own-menu', message, advice: bootTestAdvice() }];
  }
  // A unified kernel image brings its system along, and a further item may be a tool beside the system.
  const isMain = home.entries[0]?.id === entry.id;
  if (!linux || !isMain || (entry.efi && !viaOwnMenu)) return [];
  if (home.iso.family || familyOf(linux.kernel, linux.options, home.iso.marks)) return [];
  const message = `${home.name} is of no known family, so it is not known whether its system finds its files in a partition.`;
  return [{ code: 'unknown-family', message, advice: bootTestAdvice() }];
}

export function doubtUnpinned({ home, viaOwnMenu }: EntryInView): Objection[] {
  const { unpinned } = traitsOf(home?.iso.family);
  if (!home || !viaOwnMenu || !unpinned) return [];
  const message = `Started through its own menu, ${home.name} ${unpinned}.`;
  return [
    {
      code: 'own-menu',
      message,
      advice: "Start it from the stick's menu, which prevents that.",
      waysOut: ['stick-menu'],
    },
  ];
}
