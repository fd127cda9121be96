import { Minus, Pencil, Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { formatSize } from '../../core/base/sizes';
import type { Question } from '../../electron/contract';
import { TargetSummary } from '../drives/target-summary';
import { FORECAST_TONES } from '../proof/forecast';
import { answer } from '../state/jobs';
import { useStore } from '../state/store';
import { driveTarget, fileName, imageTarget } from '../state/target';
import { Button } from '../ui/button';
import { Dialog } from '../ui/dialog';
import { TextField } from '../ui/fields';
import { Notice } from '../ui/notice';
import { counted } from '../ui/words';
import { contentsOfJob } from './job-outline';

type QuestionProps<Kind> = { question: Extract<Question, { kind: Kind }> };

const no = (): void => answer(false);
const yes = (): void => answer(true);

export function QuestionDialog({ question }: { question: Question }): ReactNode {
  if (question.kind === 'erase') return <Erase question={question} />;
  if (question.kind === 'changes') return <Changes question={question} />;
  return <Passphrase key={question.keyPath} question={question} />;
}

/** The focus starts on Cancel, so that a key that is still held down cannot erase anything. */
function buttons(label: string, destroys: boolean): ReactNode {
  return (
    <>
      <Button autoFocus onPress={no}>
        Cancel
      </Button>
      <Button look={destroys ? 'danger' : 'primary'} onPress={yes}>
        {label}
      </Button>
    </>
  );
}

function warningsOf({ warnings }: { warnings: string[] }): ReactNode {
  return warnings.map((warning) => (
    <Notice key={warning} tone="warn">
      {warning}
    </Notice>
  ));
}

function Erase({ question }: QuestionProps<'erase'>): ReactNode {
  const { targets } = question;
  const erases = targets.length > 0;
  const contents = useStore(({ run }) => run && contentsOfJob(run.job));
  const noun = targets.every(({ drive }) => drive) ? 'drive' : targets.some(({ drive }) => drive) ? 'target' : 'file';
  const them = targets.length > 1 ? `these ${counted(targets.length, noun)}` : `this ${noun}`;
  return (
    <Dialog
      role="alertdialog"
      title={erases ? `Erase ${them}?` : 'Before you write'}
      onClose={no}
      buttons={buttons(!erases ? 'Write' : contents ? 'Erase and write' : 'Erase', erases)}
    >
      {warningsOf(question)}
      {question.forecast.map(({ outcome, message }) => (
        <Notice key={outcome} tone={FORECAST_TONES[outcome]}>
          {message}
        </Notice>
      ))}
      {contents && (
        <p>
          <strong>{contents}</strong> will be written.
        </p>
      )}
      {erases && <p>Everything on {them} will be lost. This cannot be undone.</p>}
      {targets.map(({ path, size, drive, usersFiles = [] }) => (
        <div key={path} className="card">
          <TargetSummary target={drive ? driveTarget(drive) : imageTarget(path)}>
            {!drive && <span className="hint">Exists, and holds {formatSize(size)}</span>}
            {usersFiles.map((files) => (
              <span key={files} className="problem">
                With {files}
              </span>
            ))}
          </TargetSummary>
        </div>
      ))}
    </Dialog>
  );
}

const CHANGES = {
  add: { Icon: Plus, name: 'Added' },
  change: { Icon: Pencil, name: 'Changed' },
  remove: { Icon: Minus, name: 'Removed' },
};

function Changes({ question }: QuestionProps<'changes'>): ReactNode {
  const { bytesToWrite } = question;
  const changes = question.changes.filter(({ implied }) => !implied);
  const isRepair = useStore(({ run }) => run?.job.kind === 'repair');
  const destroys = changes.some((change) => change.destroys);
  return (
    <Dialog
      role="alertdialog"
      title={`Make ${counted(changes.length, 'change')} to the stick?`}
      onClose={no}
      buttons={buttons(isRepair ? 'Repair the stick' : 'Update the stick', destroys)}
    >
      {warningsOf(question)}
      <ul className="checks">
        {changes.map(({ kind, message, destroys }) => {
          const { Icon, name } = CHANGES[kind];
          return (
            <li key={message}>
              <Icon size={16} className={`status-icon ${destroys ? 'fail' : 'info'}`} role="img" aria-label={name} />
              <span className={`lines ${destroys ? 'problem' : ''}`}>{message}</span>
            </li>
          );
        })}
      </ul>
      <p className="hint">About {formatSize(bytesToWrite)} will be written. All else on the stick stays as it is.</p>
    </Dialog>
  );
}

function Passphrase({ question }: QuestionProps<'passphrase'>): ReactNode {
  const [passphrase, setPassphrase] = useState('');
  return (
    <Dialog
      title="Unlock the signing key"
      onClose={no}
      buttons={
        <>
          <Button onPress={no}>Cancel</Button>
          <Button look="primary" type="submit" form="passphrase">
            Unlock
          </Button>
        </>
      }
    >
      <form
        id="passphrase"
        onSubmit={(event) => {
          event.preventDefault();
          answer(passphrase);
        }}
      >
        <TextField
          label={`Passphrase for ${fileName(question.keyPath)}`}
          look="secret"
          hint="It is used for this job, and is not stored."
          autoFocus
          value={passphrase}
          onChange={setPassphrase}
        />
      </form>
    </Dialog>
  );
}
