import { FileSearch, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Checkbox as AriaCheckbox } from 'react-aria-components';
import type { Ending } from '../../electron/contract';
import { cancel } from '../state/jobs';
import { goHome, pickThen } from '../state/opening';
import { type CheckingScreen as Screen, useStore } from '../state/store';
import { fileName, type ShownTarget } from '../state/target';
import { Button, IconButton } from '../ui/button';
import { Checkbox, Tick } from '../ui/fields';
import { Notice } from '../ui/notice';
import { Page } from '../ui/page';
import { counted } from '../ui/words';
import { DetailsButton } from './details-button';
import { EjectAll, SaveOverview } from './joint-actions';
import { keyOf, type StickRow, StickTable, TableVerdict } from './stick-table';
import { changeChecking, check, usePluggedSticks } from './use-checking';

/** Many sticks before they go out: all at once, or one after another on the same port. */
export function CheckingScreen({ screen }: { screen: Screen }): ReactNode {
  const run = useStore((state) => state.run);
  const { plugged = [], error } = usePluggedSticks(screen);
  const [unticked, setUnticked] = useState<string[]>([]);
  const ticked = plugged.filter((target) => !unticked.includes(keyOf(target)));

  const rowOf = (target: ShownTarget, isUnplugged: boolean): StickRow => {
    const key = keyOf(target);
    const isBusy = run?.targets.some((running) => keyOf(running) === key);
    const ending = isBusy
      ? run?.endings[target.place.path]
      : screen.sticks.find((stick) => keyOf(stick.target) === key)?.ending;
    const proof = !isUnplugged && !run && ending?.result?.proof;
    const tick = (is: boolean): void =>
      setUnticked(is ? unticked.filter((other) => other !== key) : [...unticked, key]);
    return {
      target,
      ending,
      isBusy,
      isUnplugged,
      progress: run?.progress[target.place.path],
      choice: !isUnplugged && (
        <AriaCheckbox
          className="checkbox"
          aria-label={target.place.path}
          isSelected={!unticked.includes(key)}
          onChange={tick}
        >
          <Tick />
        </AriaCheckbox>
      ),
      action: proof && <DetailsButton target={target} proof={proof} from={screen} />,
    };
  };
  const gone = screen.sticks.filter(
    ({ target, ending }) => ending && !plugged.some((one) => keyOf(one) === keyOf(target)),
  );
  const rows = [...plugged.map((target) => rowOf(target, false)), ...gone.map(({ target }) => rowOf(target, true))];
  const endings = rows.flatMap(({ ending }): Ending[] => (ending ? [ending] : []));

  return (
    <Page
      name="checking"
      title="Check many sticks"
      back={{ label: 'Home', onPress: goHome }}
      status={<SaveOverview endings={endings} isDisabled={!!run} />}
      buttons={
        <>
          <EjectAll targets={plugged} isDisabled={!!run} />
          {run ? (
            <Button isPending={run.cancelled.length > 0} onPress={() => cancel()}>
              Cancel
            </Button>
          ) : (
            <Button look="primary" isDisabled={ticked.length === 0} onPress={() => check(ticked)}>
              Check {counted(ticked.length, 'stick')}
            </Button>
          )}
        </>
      }
    >
      <div className="column broad stack">
        {error && <Notice tone="fail">The drives cannot be listed. {error}</Notice>}
        {endings.length > 0 && !run && <TableVerdict endings={endings} />}
        <Settings screen={screen} isDisabled={!!run} />
        {rows.length > 0 ? (
          <StickTable rows={rows} />
        ) : (
          <Notice tone="info">Plug in the sticks. Checking never writes to them.</Notice>
        )}
      </div>
    </Page>
  );
}

function Settings({ screen, isDisabled }: { screen: Screen; isDisabled: boolean }): ReactNode {
  // What was found under other settings would look like an answer to these.
  const change = (settings: Partial<Screen>): void => changeChecking({ ...settings, sticks: [] });
  return (
    <div className="buttons checking-settings">
      <Checkbox
        label="Check each as it is plugged in"
        value={screen.isAutomatic}
        onChange={(isAutomatic) => changeChecking({ isAutomatic })}
      />
      <Checkbox
        label="Boot them in the emulator"
        value={screen.boot}
        isDisabled={isDisabled}
        onChange={(boot) => change({ boot })}
      />
      <Button
        icon={FileSearch}
        isDisabled={isDisabled}
        onPress={() => pickThen('file', (against) => change({ against }))}
      >
        {screen.against ? `Compared with ${fileName(screen.against)}` : 'Compare with a recipe or an image…'}
      </Button>
      {screen.against && (
        <IconButton
          icon={X}
          label="Do not compare"
          isDisabled={isDisabled}
          onPress={() => change({ against: undefined })}
        />
      )}
    </div>
  );
}
