import type { X509Certificate } from 'node:crypto';
import { ARCHITECTURES } from '../base/architecture';
import { worded } from '../base/wording';
import type { Content } from '../disk/content';
import { commandFor, entriesFor } from '../formats/signed-menu/model';
import { RecipeError } from '../recipe/problems';
import { type ChosenPairs, choosePairs, type Passenger } from '../secure-boot/choose-pairs';
import { type Examined, examine } from '../secure-boot/examine';
import type { PairOffers } from '../secure-boot/pair-offers';
import type { PlannedEntry } from './contents';
import type { ContentsDraft } from './draft';
import { programInPartition } from './forecast';
import { PLACEHOLDER_GUID } from './partitions';

export type Chosen = ChosenPairs & { passengers: Passenger[] };

/** A choice for each architecture that has entries and a pair. Throws if there is none. */
export async function chooseForEach(
  draft: ContentsDraft,
  planned: readonly PlannedEntry[],
  offers: PairOffers,
  certificate: X509Certificate | undefined,
): Promise<Chosen[]> {
  const everyone = await passengersOf(draft, planned);
  const entries = planned.map(({ entry }) => entry);
  const choices = ARCHITECTURES.flatMap((architecture) => {
    if (entriesFor(architecture, entries).length === 0) return [];
    const pairs = offers.pairs.filter((pair) => pair.architecture === architecture);
    const named = pairs.filter((pair) => offers.named.includes(pair));
    const passengers = everyone.filter(({ program }) => program.architecture === architecture);
    const choice = choosePairs(named.length > 0 ? named : pairs, pairs, passengers, certificate);
    return choice ? { ...choice, passengers } : [];
  });
  if (choices.length === 0)
    throw new RecipeError([{ key: 'secureBoot.signedMenu', code: 'no-signed-pair', message: whyNoPair(offers) }]);
  return choices;
}

/** The entries whose program is on this stick. */
async function passengersOf(draft: ContentsDraft, planned: readonly PlannedEntry[]): Promise<Passenger[]> {
  const examined = new Map<Content, Examined>();
  const passengers: Passenger[] = [];
  for (const each of planned) {
    const content = programOf(draft, each);
    if (!content) continue;
    const program = examined.get(content) ?? (await examine(content));
    examined.set(content, program);
    passengers.push({ id: each.entry.id, program, command: commandFor(each.entry, program.unified) });
  }
  return passengers;
}

function programOf(draft: ContentsDraft, { entry, bind }: PlannedEntry): Content | undefined {
  const { id, linux, efi, volume } = bind?.(() => PLACEHOLDER_GUID) ?? entry;
  const path = linux ?? efi ?? '';
  return volume ? programInPartition(draft, id, path) : draft.tree.find(path)?.content;
}

function whyNoPair({ pairs, objections }: PairOffers): string {
  const other = pairs[0] && `The shim in ${pairs[0].from} is for ${pairs[0].architecture}, and no entry is.`;
  const cause = [...objections, other ?? ''].join(' ').trim() || 'No ISO of this recipe brings a signed shim and GRUB.';
  return `${cause} Add an ISO that has both, such as Debian's, Ubuntu's or Fedora's, ${worded('name their folder as "shim"', 'choose their folder')}, or turn the signed menu off.`;
}
