import { ARCHITECTURES, type Architecture } from '../base/architecture';
import { examine } from './examine';
import { type ShimFolder, shimNames } from './find-shim';
import { grubNameOf, type Pair, revocationBy } from './pair';
import { vendorOf } from './shim';

/** Without these no script can show a menu and start what is on it. */
const NEEDED_MODULES = ['normal', 'configfile', 'test', 'echo', 'part_gpt', 'fat', 'chain', 'linux'];

export interface PairSearch {
  pairs: Pair[];
  /** For each shim that was found and is of no use, a sentence that says why. */
  objections: string[];
}

/** The pair of each architecture in these places. A GRUB is looked for beside its shim, and then in `spare`. */
export async function findPairs(places: readonly ShimFolder[], spare: readonly ShimFolder[] = []): Promise<PairSearch> {
  const search: PairSearch = { pairs: [], objections: [] };
  for (const place of places) {
    for (const architecture of ARCHITECTURES) {
      const found = await pairIn(place, architecture, spare);
      if (typeof found === 'string') search.objections.push(found);
      else if (found) search.pairs.push(found);
    }
  }
  return search;
}

/** A shim and the GRUB beside it, whether or not they work together. */
export async function readPair(place: ShimFolder, architecture: Architecture): Promise<Pair | undefined> {
  const shim = await shimIn(place, architecture);
  const [grub] = shim ? await grubsIn([place], shim, architecture) : [];
  return shim && grub && { architecture, from: place.name, shim, grub };
}

async function pairIn(
  place: ShimFolder,
  architecture: Architecture,
  spare: readonly ShimFolder[],
): Promise<Pair | string | undefined> {
  const shim = await shimIn(place, architecture);
  if (!shim) return undefined;
  const grubs = await grubsIn([place, ...spare], shim, architecture);
  const pairs = grubs.map((grub) => ({ architecture, from: place.name, shim, grub }));
  const faults = pairs.map(faultOf);
  return pairs[faults.indexOf(undefined)] ?? `The shim in ${place.name} ${faults[0] ?? 'comes without a GRUB'}.`;
}

function faultOf(pair: Pair): string | undefined {
  const shim = pair.shim.program;
  const grub = pair.grub.program;
  if (!shim.signatures.some(({ valid }) => valid)) return 'has no valid signature';
  if (!vendorOf(shim.shim, grub.signatures)) return 'does not trust its GRUB';
  const revocation = revocationBy(pair, pair);
  if (revocation) return `has revoked its GRUB: ${revocation}`;
  const missing = NEEDED_MODULES.find((module) => !grub.grub.modules.includes(module));
  return missing && `comes with a GRUB that lacks the module "${missing}"`;
}

async function shimIn(place: ShimFolder, architecture: Architecture): Promise<Pair['shim'] | undefined> {
  for (const name of shimNames(place, architecture)) {
    const content = await place.find(name);
    const program = content && (await examine(content));
    if (!content || !program?.shim || program.architecture !== architecture) continue;
    return { content, program: { ...program, shim: program.shim } };
  }
  return undefined;
}

async function grubsIn(
  places: readonly ShimFolder[],
  shim: Pair['shim'],
  architecture: Architecture,
): Promise<Pair['grub'][]> {
  const usual = grubNameOf(shim.program.shim, architecture);
  // Packages call the GRUB for removable media "gcd".
  const names = [usual, `gcd${architecture}.efi.signed`, `gcd${architecture}.efi`, `${usual}.signed`];
  const grubs: Pair['grub'][] = [];
  for (const place of places) {
    for (const name of names) {
      const content = await place.find(name);
      const program = content && (await examine(content));
      if (!content || !program?.grub || program.architecture !== architecture) continue;
      grubs.push({ content, program: { ...program, grub: program.grub } });
    }
  }
  return grubs;
}
