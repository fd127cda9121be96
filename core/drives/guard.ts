import { Refusal } from '../base/errors';
import { coded, explain } from '../base/finding';
import { formatSize } from '../base/sizes';
import type { Inventory } from './adapter';
import { currentAdapter } from './current-adapter';
import type { AccessMode, Drive } from './drive';
import { checkIdentity } from './identity';
import { claimsOf, judge } from './judge';

export interface DriveRequest {
  mode: AccessMode;
  /** Of the drive that the user saw. Any other drive at the path is refused. */
  identity?: string;
  /** The files and folders that the job reads. */
  sources: readonly string[];
  allowInternal?: boolean;
  allowLarge?: boolean;
  /** The drive will not be shown, so no time is spent on naming its volumes. */
  forGuardsOnly?: boolean;
}

/** The drive at a path, if it may be used in this way. Otherwise a `Refusal` that says why not. */
export async function chooseDrive(path: string, choice: DriveRequest, given?: Inventory): Promise<Drive> {
  const inventory = given ?? (await currentAdapter().inventory());
  const facts = await inventory.find(path, choice.forGuardsOnly);
  const drive = judge(facts, await claimsOf(inventory, choice.sources));
  if (choice.identity !== undefined) checkIdentity({ path, identity: choice.identity }, drive.identity);
  if (choice.mode === 'read' && drive.size > 0) return drive;
  if (drive.refusal) throw new Refusal(coded('drive-refused', drive.refusal, { path }));

  const lacking = [
    { kind: 'internal', given: choice.allowInternal, reason: 'an internal disk' } as const,
    { kind: 'large', given: choice.allowLarge, reason: 'far larger than a stick' } as const,
  ].filter(({ kind, given }) => drive.optIn.includes(kind) && !given);
  if (lacking.length === 0) return drive;
  const reasons = lacking.map(({ reason }) => reason).join(' and ');
  const flags = lacking.map(({ kind }) => `--allow-${kind}`).join(' ');
  const cause = `${drive.path} (${drive.name}, ${formatSize(drive.size)}) is ${reasons}.`;
  throw new Refusal(explain('needs-opt-in', cause, ['allow'], { path, flags }));
}
