import { FolderOpen, Wrench } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Check } from '../../core/base/check';
import type { OptIns, Pickable, Place } from '../../electron/contract';
import { OptInChoices } from '../drives/opt-in-choices';
import { mend } from '../state/jobs';
import type { ShownTarget } from '../state/target';
import { Button } from '../ui/button';
import { MenuButton } from '../ui/menu-button';

interface RemediesProps {
  checks: readonly Check[];
  target: ShownTarget;
  isDisabled: boolean;
}

/** What Bootproof can do about the files that a read-back found changed. Each shows its changes first. */
export function Remedies({ checks, target, isDisabled }: RemediesProps): ReactNode {
  const [optIns, setOptIns] = useState<OptIns>({});
  if (!checks.some(({ waysOut }) => waysOut?.includes('repair'))) return null;

  const targets: [Place] = [target.place];
  const repair = (from?: string[]): Promise<void> => mend({ kind: 'repair', from, targets, ...optIns }, target);
  const accept = (path: string): Promise<void> => mend({ kind: 'accept', paths: [path], targets, ...optIns }, target);
  const repairFrom = async (what: Pickable): Promise<void> => {
    const from = await window.bootproof.pick(what);
    if (from.length > 0) await repair(from);
  };
  const sources = { 'An ISO, a file or a recipe…': () => repairFrom('files'), 'A folder…': () => repairFrom('folder') };
  const edited = checks.flatMap(({ waysOut, path }) => (path && waysOut?.includes('accept') ? path : []));

  return (
    <div className="stack compact">
      <div className="buttons">
        <Button look="primary" icon={Wrench} isDisabled={isDisabled} onPress={() => repair()}>
          Repair
        </Button>
        <MenuButton label="Repair from" icon={FolderOpen} isDisabled={isDisabled} items={sources} />
      </div>
      {edited.map((path) => (
        <div key={path} className="buttons">
          <Button isDisabled={isDisabled} onPress={() => accept(path)}>
            Keep my edit of {path}
          </Button>
        </div>
      ))}
      {target.drive && <OptInChoices drives={[target.drive]} value={optIns} onChange={setOptIns} />}
    </div>
  );
}
