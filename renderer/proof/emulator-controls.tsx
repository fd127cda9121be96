import { MonitorPlay, Play } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { ARCHITECTURES, type Architecture } from '../../core/base/architecture';
import type { Machine, Report } from '../../electron/contract';
import { pickThen } from '../state/opening';
import { fileName } from '../state/target';
import { Button } from '../ui/button';
import { Select } from '../ui/fields';
import { ARCHITECTURE_NAMES } from '../ui/words';

/** No id has a space, so this stands for what the stick would choose by itself. */
const AUTOMATIC = ' ';

interface Props {
  report: Report;
  isBusy: boolean;
  /** Absent for an image that has no loader of ours to leave a receipt. */
  onBoot?(boot: Machine & { entry?: string }): void;
  onTry(machine: Machine): void;
}

export function EmulatorControls({ report, isBusy, onBoot, onTry }: Props): ReactNode {
  const [entry, setEntry] = useState(AUTOMATIC);
  const [arch, setArch] = useState<Architecture | typeof AUTOMATIC>(AUTOMATIC);
  const [secureBoot, setSecureBoot] = useState<Machine['secureBoot']>();
  const machine: Machine = { arch: arch === AUTOMATIC ? undefined : arch, secureBoot };
  const certificate = secureBoot?.certificate;

  return (
    <>
      <div className="field-grid narrow">
        {onBoot && (
          <Select<string>
            label="Entry"
            value={entry}
            onChange={setEntry}
            options={[[AUTOMATIC, 'Default'], ...report.entries.map(({ id, title }) => [id, title] as const)]}
          />
        )}
        <Select<typeof arch>
          label="Machine"
          value={arch}
          onChange={setArch}
          options={[[AUTOMATIC, 'Automatic'], ...ARCHITECTURES.map((id) => [id, ARCHITECTURE_NAMES[id]] as const)]}
        />
        <Select<string>
          label="Secure Boot"
          value={certificate ? 'chosen' : secureBoot ? 'microsoft' : 'off'}
          onChange={(choice) => {
            if (choice === 'pick') void pickThen('file', (path) => setSecureBoot({ certificate: path }));
            else if (choice !== 'chosen') setSecureBoot(choice === 'off' ? undefined : {});
          }}
          options={[
            ['off', 'Off'],
            ['microsoft', "Microsoft's keys"],
            ...(certificate ? [['chosen', fileName(certificate)] as const] : []),
            ['pick', 'A certificate…'],
          ]}
        />
      </div>
      <div className="buttons">
        {onBoot && (
          <Button
            look={report.levels.emulatedBoot === 'skipped' && report.ok ? 'primary' : 'plain'}
            icon={Play}
            isPending={isBusy}
            onPress={() => onBoot({ ...machine, entry: entry === AUTOMATIC ? undefined : entry })}
          >
            Boot it
          </Button>
        )}
        <Button icon={MonitorPlay} isDisabled={isBusy} onPress={() => onTry(machine)}>
          Try it by hand
        </Button>
      </div>
    </>
  );
}
