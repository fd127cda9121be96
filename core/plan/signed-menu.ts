import { ARCHITECTURES } from '../base/architecture';
import { contentOfBytes } from '../disk/content';
import type { BootConfig } from '../formats/boot-config/model';
import { parseConfig } from '../formats/boot-config/parse';
import { commandFor, entriesFor, menuOf, type Route } from '../formats/signed-menu/model';
import { optionsDifference } from '../formats/signed-menu/options';
import { blankSignedReceipts, SIGNED_RECEIPTS_PATH } from '../formats/signed-menu/receipts';
import { formatScript, formatStub, type ScriptSection } from '../formats/signed-menu/write-script';
import { RecipeError } from '../recipe/problems';
import type { Ride } from '../secure-boot/choose-pairs';
import { keyManagerFor } from '../secure-boot/find-shim';
import { grubNameOf, type Pair, traitsOf } from '../secure-boot/pair';
import { ON_THE_STICK, type PairOffers } from '../secure-boot/pair-offers';
import { type SecureBootKit, sbatNote } from '../secure-boot/prepare';
import { keyManagerPath } from '../secure-boot/stick-files';
import {
  BOOT_FOLDER,
  bootFilePath,
  CONTENTS_DIGEST_PATH,
  chainedLoaderPath,
  PAIRS_FOLDER,
  SIGNED_MENU_PATH,
} from '../stick/paths';
import { formatConfig } from './config';
import type { BoundMenu, PlannedEntry } from './contents';
import type { ContentsDraft } from './draft';
import { PLACEHOLDER_GUID } from './partitions';
import { shippedLoader } from './shipped-loader';
import { signingOf } from './signed-menu-key';
import { type Chosen, chooseForEach } from './signed-menu-pairs';

/** Debian's and Ubuntu's GRUB for discs goes looking for an ISO's menu unless this folder exists. */
const DISC_PREFIX = '/boot/grub';

/** One architecture's part of the script, but for the entries, which differ from stick to stick. */
type PlannedSection = Omit<ScriptSection, 'menu'> & { routes: Map<string, Route> };

/** Puts shim and GRUB in front of the loader, on each architecture that has entries and a pair. */
export async function addSignedMenu(
  draft: ContentsDraft,
  planned: readonly PlannedEntry[],
  offers: PairOffers,
  kit: SecureBootKit | undefined,
): Promise<void> {
  const signing = await signingOf(draft, kit);
  const choices = await chooseForEach(draft, planned, offers, signing?.certificate);

  if (draft.tree.find(SIGNED_MENU_PATH)) throw placeTaken(SIGNED_MENU_PATH);

  // First, so that the files which an update must change together share a sector of their folder.
  for (const { front } of choices) addPair(draft, front, BOOT_FOLDER, bootFilePath(front.architecture));
  const sections: PlannedSection[] = [];
  for (const choice of choices) sections.push(await addSection(draft, choice, offers, signing !== undefined));
  for (const architecture of ARCHITECTURES) {
    const isChained = sections.some((section) => section.architecture === architecture);
    const path = isChained ? chainedLoaderPath(architecture) : bootFilePath(architecture);
    const signed = await signing?.loader(architecture, path);
    draft.tree.add(signed ?? { path, content: shippedLoader(architecture) }, true);
  }
  if (signing) draft.tree.add(signing.certificateFile, true);
  const receipts = contentOfBytes(SIGNED_RECEIPTS_PATH, blankSignedReceipts());
  draft.tree.add({ path: SIGNED_RECEIPTS_PATH, content: receipts, writable: true }, true);

  const used = choices.flatMap(({ front, rides }) => [front, ...[...rides.values()].map(({ pair }) => pair)]);
  addStubs(draft, used);
  const levels = used
    .filter(({ from }) => from !== ON_THE_STICK)
    .map(({ from, shim }) => ({ from, level: shim.program.shim.sbatLevel }));
  for (const message of sbatNote(levels)) draft.warnings.push({ key: 'secureBoot', code: 'sbat-level', message });
  warnOfOptions(draft, planned, sections);
  draft.furtherMenus.push((menu) => {
    const script = render(draft, menu, sections);
    return [{ path: SIGNED_MENU_PATH, bytes: Buffer.from(script) }];
  });
}

async function addSection(
  draft: ContentsDraft,
  { front, rides, passengers }: Chosen,
  offers: PairOffers,
  isSigned: boolean,
): Promise<PlannedSection> {
  const { architecture } = front;
  const further = new Map<string, { grub: ScriptSection['front']; shim: string }>();
  const routes = new Map<string, Route>();
  const keyManager = isSigned ? await addKeyManager(draft, front, offers) : undefined;
  for (const { id, program } of passengers) {
    const ride = rides.get(id);
    if (!ride) throw new Error(`No shim and GRUB were chosen for "${id}".`);
    const route: Route = { unified: program.unified, note: noteOn(ride, keyManager) };
    routes.set(id, route);
    if (ride.pair === front) continue;

    // GRUB can pass nothing on to another GRUB, so each entry has a folder whose name tells which one was chosen.
    route.via = `${PAIRS_FOLDER}/${id}-${tagOf(ride.pair)}`;
    const shim = `${route.via}/shim${architecture}.efi`;
    addPair(draft, ride.pair, route.via, shim);
    addStub(draft, route.via, formatStub(SIGNED_MENU_PATH, route.via));
    further.set(route.via, { grub: traitsOf(ride.pair), shim });
  }
  const loader = { path: chainedLoaderPath(architecture), isSigned };
  return { architecture, front: traitsOf(front), further, loader, keyManager, routes };
}

function noteOn({ reach }: Ride, keyManager: string | undefined): Route['note'] {
  if (reach === 'enrolled') return keyManager ? 'enrolment' : 'refused';
  return reach === 'none' ? 'refused' : undefined;
}

/** Differs from pair to pair, so that an update never has to change one in place. */
function tagOf({ shim, grub }: Pair): string {
  const digests = [shim, grub].map(({ program }) => program.signatures.find(({ sha256 }) => sha256)?.sha256);
  return digests.map((digest) => digest?.toString('hex', 0, 3)).join('');
}

// shim's third file, fbx64.efi, is left out: it would rewrite the machine's boot entries.
function addPair(draft: ContentsDraft, { architecture, shim, grub }: Pair, folder: string, shimPath: string): void {
  draft.tree.add({ path: shimPath, content: shim.content }, true);
  draft.tree.add({ path: `${folder}/${grubNameOf(shim.program.shim, architecture)}`, content: grub.content }, true);
}

async function addKeyManager(draft: ContentsDraft, front: Pair, { places }: PairOffers): Promise<string | undefined> {
  const { architecture, from } = front;
  const content = await keyManagerFor(front.shim.program.shim, architecture, places);
  if (content) return draft.tree.add({ path: keyManagerPath(architecture), content }, true);
  const message = `The shim from ${from} comes without a key manager (mm${architecture}.efi), so your key cannot be enrolled from this stick. Machines that have it already are not affected.`;
  draft.warnings.push({ key: 'secureBoot', code: 'no-key-manager', message });
  return undefined;
}

/** Each GRUB looks for its config in a folder that is built into it, or else beside itself. */
function addStubs(draft: ContentsDraft, pairs: readonly Pair[]): void {
  const prefixes = pairs.flatMap(({ grub }) => grub.program.grub.prefix ?? []);
  const plain = prefixes.filter((prefix) => /^(\/\w[\w-]{0,31}){1,4}$/.test(prefix));
  const folders = new Map([BOOT_FOLDER, DISC_PREFIX, ...plain].map((folder) => [folder.toLowerCase(), folder]));
  folders.delete(BOOT_FOLDER.toLowerCase());
  for (const folder of folders.values()) addStub(draft, folder, formatStub(SIGNED_MENU_PATH));
}

function addStub(draft: ContentsDraft, folder: string, text: string): void {
  const path = `${folder}/grub.cfg`;
  if (draft.tree.find(path)) throw placeTaken(path);
  draft.tree.add({ path, content: contentOfBytes(path, Buffer.from(text)) }, true);
}

function placeTaken(path: string): RecipeError {
  return new RecipeError([{ key: 'files', message: `${path} belongs to the signed menu. Choose another place.` }]);
}

function warnOfOptions(
  draft: ContentsDraft,
  planned: readonly PlannedEntry[],
  sections: readonly PlannedSection[],
): void {
  for (const { entry, bind } of planned) {
    const bound = bind?.(() => PLACEHOLDER_GUID) ?? entry;
    const section = sections.find(({ architecture }) => entriesFor(architecture, [entry]).length > 0);
    const command = commandFor(entry, section?.routes.get(entry.id)?.unified);
    const message = section && optionsDifference(command, bound);
    if (message) draft.warnings.push({ key: 'secureBoot', code: 'options-differ', message });
  }
}

function render(draft: ContentsDraft, bound: BoundMenu, sections: readonly PlannedSection[]): string {
  // Read back, so that GRUB is given what the loader will make of the config.
  const config: BootConfig = parseConfig(formatConfig(bound.settings, bound.entries));
  return formatScript({
    contentsPath: CONTENTS_DIGEST_PATH,
    receipts: config.settings.receipts,
    ownVolumes: draft.partitions.filter(({ body }) => body.form === 'files').map(bound.guidOf),
    sections: sections.map(({ routes, ...section }) => ({
      ...section,
      menu: menuOf(config, section.architecture, (id) => routes.get(id) ?? {}),
    })),
  });
}
