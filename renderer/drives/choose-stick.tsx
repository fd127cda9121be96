import { ChevronRight, FolderOpen } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Button as AriaButton } from 'react-aria-components';
import type { Drive } from '../../electron/contract';
import { startChecking, sticksAmong } from '../checking/use-checking';
import { goHome, openStick, pickThen } from '../state/opening';
import { go } from '../state/store';
import { driveTarget, imageTarget, nameOf, type ShownTarget } from '../state/target';
import { Button } from '../ui/button';
import { Page } from '../ui/page';
import { DriveList } from './drive-list';
import { TargetSummary } from './target-summary';
import { useDrives } from './use-drives';

/** Both purposes only read at first, so a write-protected stick can be chosen too. */
export function ChooseStick({ purpose }: { purpose: 'open' | 'verify' }): ReactNode {
  const found = useDrives();
  const [opening, setOpening] = useState<ShownTarget>();
  const choose = async (target: ShownTarget): Promise<void> => {
    if (opening) return;
    if (purpose === 'verify') return go({ name: 'proof', target });
    setOpening(target);
    await openStick(target);
    setOpening(undefined);
  };

  const stickCount = sticksAmong(found.drives ?? []).length;
  const row = (drive: Drive): ReactNode => (
    <AriaButton
      key={drive.identity}
      className="card choice"
      isDisabled={drive.size === 0}
      onPress={() => choose(driveTarget(drive))}
    >
      <TargetSummary target={driveTarget(drive)}>
        {(purpose === 'open' || drive.size === 0) && drive.refusal && <span className="reason">{drive.refusal}</span>}
      </TargetSummary>
      <ChevronRight size={18} />
    </AriaButton>
  );

  return (
    <Page
      name="choose"
      title={purpose === 'open' ? 'Edit a stick' : 'Verify a stick'}
      back={{ label: 'Home', onPress: goHome }}
      status={
        opening
          ? `Opening ${nameOf(opening)}…`
          : purpose === 'open'
            ? 'You will see the changes before any is written.'
            : 'Verifying never writes to the stick.'
      }
      buttons={
        purpose === 'verify' && (
          <Button look={stickCount > 1 ? 'primary' : 'plain'} onPress={startChecking}>
            {stickCount > 1 ? `Check all ${stickCount}` : 'Check many sticks'}
          </Button>
        )
      }
    >
      <div className="column stack">
        <section className="stack compact">
          <h2 className="overline">Drives</h2>
          <DriveList {...found} row={row} />
        </section>
        <section className="stack compact">
          <h2 className="overline">Or a file</h2>
          <div className="buttons">
            <Button icon={FolderOpen} onPress={() => pickThen('stick', (path) => choose(imageTarget(path)))}>
              Choose an image file…
            </Button>
          </div>
        </section>
      </div>
    </Page>
  );
}
