import { MonitorPlay, Play } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { ARCHITECTURES, type Architecture } from '../../core/base/architecture';
import type { BootRequest, MachineOptions, Report } from '../../electron/contract';
import { pickThen } from '../state/opening';
import { fileName } from '../state/target';
import { Button } from '../ui/button';
import { Select } from '../ui/fields';
import { ARCHITECTURE_NAMES } from '../ui/words';

/** No id has a space, so this stands for no choice. */
const AUTOMATIC = ' ';

const KEYS = { automatic: undefined, off: false, microsoft: {} } as const;

type Keys = keyof typeof KEYS;

const TIME_LIMIT_MINUTES = [5, 15, 30, 60];

interface EmulatorControlsProps {
  report: Report;
  isBusy: boolean;
  onBoot(boot: BootRequest): void;
  onTry(machine: MachineOptions): void;
}

export function EmulatorControls({ report, isBusy, onBoot, onTry }: EmulatorControlsProps): ReactNode {
  const [entry, setEntry] = useState(AUTOMATIC);
  const [arch, setArch] = useState<Architecture | typeof AUTOMATIC>(AUTOMATIC);
  const [secureBoot, setSecureBoot] = useState<MachineOptions['secureBoot']>();
  const [minutes, setMinutes] = useState(String(TIME_LIMIT_MINUTES[0]));
  const machine: MachineOptions = { arch: arch === AUTOMATIC ? undefined : arch, secureBoot };
  const certificate = secureBoot ? secureBoot.certificate : undefined;
  const keys = (Object.keys(KEYS) as Keys[]).find((name) => KEYS[name] === secureBoot);

  return (
    <>
      <div className="field-grid narrow">
        {report.entries.length > 1 && (
          <Select<string>
            label="Entry"
            value={entry}
            onChange={setEntry}
            options={[[AUTOMATIC, 'Every entry'], ...report.entries.map(({ id, title }) => [id, title] as const)]}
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
          value={keys ?? 'chosen'}
          onChange={(choice) => {
            if (choice === 'pick') void pickThen('file', (path) => setSecureBoot({ certificate: path }));
            else if (choice !== 'chosen') setSecureBoot(KEYS[choice as Keys]);
          }}
          options={[
            ['automatic', 'As forecast'],
            ['off', 'Off'],
            ['microsoft', "Microsoft's keys"],
            ...(certificate ? [['chosen', fileName(certificate)] as const] : []),
            ['pick', 'A certificate…'],
          ]}
        />
        <Select<string>
          label="Time for each"
          value={minutes}
          onChange={setMinutes}
          options={TIME_LIMIT_MINUTES.map((limit) => [String(limit), `${limit} minutes`] as const)}
        />
      </div>
      <div className="buttons">
        <Button
          look={report.levels.emulatedBoot === 'skipped' && report.ok ? 'primary' : 'plain'}
          icon={Play}
          isPending={isBusy}
          onPress={() =>
            onBoot({ ...machine, entry: entry === AUTOMATIC ? undefined : entry, timeLimit: Number(minutes) * 60 })
          }
        >
          Boot it
        </Button>
        <Button icon={MonitorPlay} isDisabled={isBusy} onPress={() => onTry(machine)}>
          Try it by hand
        </Button>
      </div>
    </>
  );
}
