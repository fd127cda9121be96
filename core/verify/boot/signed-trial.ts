import { randomBytes } from 'node:crypto';
import { isArchitecture } from '../../base/architecture';
import { CERTIFICATE_PATH } from '../../base/enrolment-steps';
import { FormatError } from '../../base/errors';
import { foldAscii } from '../../formats/boot-config/model';
import { blankSignedReceipts, readSignedReceipts, SIGNED_RECEIPTS_PATH } from '../../formats/signed-menu/receipts';
import { readSignedMenu } from '../../secure-boot/signed-menu';
import type { Stick } from '../../stick/stick';
import type { ReadBack } from '../read-back-result';
import { summarise } from '../receipt-summary';
import { prepareLoaderTrial, type TrialRequest, wayOf } from './loader-trial';
import { BOOT_LOADER_FAULTS, findSign, GRUB_PROMPT } from './signs';
import { type Approach, overwrite, type Trial, Untriable } from './trial';

const LOADER_REFUSED = /error: .*?bad shim (lock )?signature/;

/** Either menu may come up, so both are asked to start the entry, and the one that does leaves the receipt. */
export async function prepareSignedTrial(
  stick: Stick,
  today: ReadBack,
  request: TrialRequest & { arch: string },
): Promise<Trial> {
  const ofLoader = await prepareLoaderTrial(stick, today, request);
  const sections = await readSignedMenu(stick);
  const section = isArchitecture(request.arch) ? sections.get(request.arch) : undefined;
  const item = section?.items.findIndex(({ id }) => foldAscii(id) === foldAscii(request.entry)) ?? -1;
  if (!section || item < 0) return ofLoader;

  const pairs = [section.front, section.further.get(section.items[item]?.via ?? '')];
  const lacksLoadenv = pairs.some((pair) => pair && !pair.grub.program.grub.modules.includes('loadenv'));
  if (request.secureBoot && lacksLoadenv) {
    throw new Untriable("The signed menu's GRUB can neither be asked for an entry nor leave a receipt.");
  }
  const nonce = randomBytes(16).toString('hex');
  const read = await overwrite(ofLoader.disk, stick, SIGNED_RECEIPTS_PATH, blankSignedReceipts({ nonce, item }));
  if (!read) throw new FormatError(`${SIGNED_RECEIPTS_PATH} is missing or cut, so the menu can leave no receipt.`);

  const ids = today.entries.map(({ id }) => id);
  // GRUB finds out that the stick's key is not enrolled by trying the loader, and prints the refusal unseen.
  const triesLoader = request.secureBoot && (await stick.find(CERTIFICATE_PATH)) !== undefined;
  let isLoaderRunning = false;
  return {
    disk: ofLoader.disk,
    withoutExpected: (serial) => (triesLoader && !isLoaderRunning ? serial.replace(LOADER_REFUSED, '') : serial),
    async follow(serial): Promise<Approach> {
      const { receipts } = readSignedReceipts(await read(), ids);
      const found = receipts.find((receipt) => receipt.nonce === nonce);
      const lines = serial.split('\n');
      if (!found) {
        const way = await ofLoader.follow(serial);
        isLoaderRunning = way.receipt !== undefined;
        return way.stage === 'none' ? { ...way, fault: way.fault ?? findSign(GRUB_PROMPT, lines) } : way;
      }
      // The nonce names the stick where GRUB cannot.
      const receipt = { ...found, partitionGuid: found.partitionGuid || stick.espPartition.guid };
      const summary = summarise(receipt, today);
      if (!receipt.secureBoot && !request.secureBoot) {
        return { stage: 'none', fault: { message: 'GRUB could not start the loader.' }, receipt: summary };
      }
      const way = wayOf(receipt, today, request, serial);
      if (way.stage !== 'loader' || !receipt.error) return { ...way, receipt: summary };
      const evidence = findSign(BOOT_LOADER_FAULTS, lines)?.evidence ?? receipt.error;
      return { stage: 'loader', fault: { message: 'The signed menu could not start it.', evidence }, receipt: summary };
    },
  };
}
