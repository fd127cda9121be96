import { Download, Eject, FileSearch, FolderOpen, RefreshCw, SquarePen } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Check } from '../../core/base/check';
import { type Level, levelOf } from '../../core/base/levels';
import { hasSignedMenu } from '../../core/base/signed-menu';
import { colourOf } from '../../core/base/verdict';
import type { Proof, Report } from '../../electron/contract';
import { StickActions } from '../drives/stick-actions';
import { ProgressLine } from '../jobs/progress-line';
import { cancel, eject, stopJob } from '../state/jobs';
import { goHome, openStick, pickThen } from '../state/opening';
import { attempt, go, type JobRun, type ProofScreen as Screen, setState, useStore } from '../state/store';
import { nameOf } from '../state/target';
import { Button } from '../ui/button';
import { Details } from '../ui/details';
import { MenuButton } from '../ui/menu-button';
import { Notice } from '../ui/notice';
import { Page } from '../ui/page';
import { StatusIcon, type Tone } from '../ui/status';
import { counted } from '../ui/words';
import { BootList, rowsOf } from './boot-list';
import { MissingEmulator, useLackOfEmulator } from './boot-test';
import { CheckList } from './check-list';
import { EmulatorControls } from './emulator-controls';
import { HardwareGuide, SecureBootCard } from './hardware-guide';
import { LevelCard } from './level-card';
import { ReceiptTable } from './receipt-table';
import { Remedies } from './remedies';
import { useProof } from './use-proof';

export function ProofScreen({ screen }: { screen: Screen }): ReactNode {
  const { target, proof, from, written } = screen;
  const run = useStore((state) => state.run);
  const hasDocument = useStore(({ document }) => document !== undefined);
  const { isAway, newcomers, verify, compareWith, tryByHand } = useProof(screen);
  const lack = useLackOfEmulator(proof?.report.entries);
  // A verdict belongs to one stick, and goes when the stick does.
  const report = isAway ? undefined : proof?.report;
  const checksOf = (level: Level): Check[] => report?.checks.filter((check) => levelOf(check) === level) ?? [];

  const isBootTest = run !== undefined && run.inBootTest.length > 0;
  const isBooting = isBootTest || run?.job.kind === 'try' || run?.progress[target.place.path]?.phase === 'booting';
  const isReading = run !== undefined && !isBooting;
  const toneOf = (level: Level, isRunning = false): Tone => (isRunning ? 'busy' : (report?.levels[level] ?? 'skipped'));
  // Another maker's image is read back against its source, and has no manifest or loader of ours to verify later.
  const isUnknown = checksOf('readBack').some(({ code }) => code === 'foreign');
  const isForeign =
    isUnknown || ((written === 'flash' || screen.against !== undefined) && report?.fingerprint === undefined);
  const verdict = isAway ? UNPLUGGED : verdictOf(report, run, isUnknown);
  const readBack = checksOf('readBack').map((check) =>
    check.code === 'foreign' ? { ...check, status: 'skipped' as const } : check,
  );
  const isIdle = !run && !isAway;
  // The boot test only looks, so whoever wants to be off need not wait for it.
  const mayLeave = !run || isBootTest;

  return (
    <Page
      name="proof"
      title={nameOf(target)}
      back={
        from || (hasDocument && written)
          ? { label: 'Back', onPress: () => go(from ?? { name: 'editor' }) }
          : { label: 'Home', onPress: goHome }
      }
      step={written && 'Proof'}
      tools={
        !isForeign && (
          <>
            <Button look="quiet" icon={SquarePen} isDisabled={!isIdle} onPress={() => openStick(target)}>
              Edit this stick
            </Button>
            <StickActions stick={target} isDisabled={!isIdle} />
          </>
        )
      }
      status={proof && <SaveReport proof={proof} isDisabled={run !== undefined} />}
      buttons={
        <>
          {target.drive ? (
            <Button icon={Eject} isDisabled={!mayLeave || isAway} onPress={() => stopJob().then(() => eject(target))}>
              Eject
            </Button>
          ) : (
            <Button icon={FolderOpen} onPress={() => window.bootproof.reveal(target.place.path)}>
              Show the file
            </Button>
          )}
          <Button isDisabled={!mayLeave} onPress={() => stopJob().then(goHome)}>
            Done
          </Button>
        </>
      }
    >
      <div className="column roomy stack">
        <div className="verdict">
          <StatusIcon tone={verdict.tone} size={40} />
          <div className="lines" role="status">
            <h2>{verdict.text}</h2>
            {report && <span className="hint">{factsOf(report)}</span>}
          </div>
          {newcomers.map((newcomer) => (
            <Button key={newcomer.place.path} look="primary" onPress={() => go({ name: 'proof', target: newcomer })}>
              Verify {nameOf(newcomer)}
            </Button>
          ))}
          {isUnknown && (
            <Button icon={FileSearch} isDisabled={!isIdle} onPress={() => pickThen('image', compareWith)}>
              Compare with an image…
            </Button>
          )}
          {(!isForeign || screen.against) && !isAway && (
            <Button icon={RefreshCw} isDisabled={!isIdle} onPress={() => verify()}>
              Verify again
            </Button>
          )}
        </div>

        <div className="levels" data-away={isAway}>
          <LevelCard level="readBack" tone={isUnknown && !isReading ? 'info' : toneOf('readBack', isReading)}>
            {isReading && <Running run={run} />}
            <CheckList checks={readBack.filter(({ status }) => status !== 'pass')} />
            <Remedies checks={readBack} target={target} isDisabled={!isIdle} />
            {readBack.some(({ status }) => status === 'pass') && (
              <Details
                summary={`${counted(readBack.filter(({ status }) => status === 'pass').length, 'check')} passed`}
              >
                <CheckList checks={readBack.filter(({ status }) => status === 'pass')} />
              </Details>
            )}
          </LevelCard>

          <LevelCard level="emulatedBoot" tone={toneOf('emulatedBoot', isBooting)}>
            {isBooting && <Running run={run as JobRun} />}
            <BootList
              rows={isBootTest || run?.job.kind === 'verify' ? run.boots : proof && !isAway ? rowsOf(proof) : []}
            />
            {!isBooting && <CheckList checks={checksOf('emulatedBoot').filter(isWorthShowing)} />}
            {lack && <MissingEmulator lack={lack} />}
            {report && !lack && !isBootTest && (
              <EmulatorControls report={report} isBusy={!!run} onBoot={verify} onTry={tryByHand} />
            )}
          </LevelCard>

          <LevelCard level="hardware" tone={isForeign && !isAway ? 'info' : toneOf('hardware')}>
            {isForeign && (
              <p className="hint">An image that is written as it is keeps no record of where it has booted.</p>
            )}
            {isAway && <Notice tone="busy">Waiting for the stick to come back.</Notice>}
            {proof && !isForeign && (
              <HardwareGuide report={proof.report} checks={checksOf('hardware')} target={target} />
            )}
            <ReceiptTable receipts={report?.receipts ?? []} />
          </LevelCard>
          {report && <SecureBootCard report={report} />}
        </div>
      </div>
    </Page>
  );
}

/** Each entry has its row, and that the boot was not asked for is plain from the button that asks for it. */
function isWorthShowing({ id, status, code }: Check): boolean {
  if (id === 'boot-shared' || code === 'emulator-failed') return true;
  return id !== 'boot-entry' && status === 'pass';
}

function Running({ run }: { run: JobRun }): ReactNode {
  const isByHand = run.job.kind === 'try';
  const isBootTest = run.inBootTest.length > 0;
  const title = isByHand ? 'The emulator is open' : isBootTest ? 'Booting' : undefined;
  return (
    <div className="card-row">
      <ProgressLine progress={Object.values(run.progress)[0]} title={title} />
      <Button isPending={run.cancelled.length > 0} onPress={() => cancel()}>
        {isByHand ? 'Close it' : isBootTest ? 'Skip the boot test' : 'Cancel'}
      </Button>
    </div>
  );
}

function SaveReport({ proof: { id, report }, isDisabled }: { proof: Proof; isDisabled: boolean }): ReactNode {
  const save = async (format: 'html' | 'json'): Promise<void> => {
    const name = `${report.label?.toLowerCase() || 'stick'}-${report.time.slice(0, 19).replaceAll(':', '')}`;
    const path = await attempt(() => window.bootproof.saveReport({ id, format, name }));
    if (path) setState({ notice: { tone: 'pass', text: `The report is saved as ${path}.` } });
  };
  const items = { 'As a web page…': () => save('html'), 'As JSON…': () => save('json') };
  return <MenuButton label="Save the report" icon={Download} isDisabled={isDisabled} items={items} />;
}

interface Headline {
  tone: Tone;
  text: string;
}

const UNPLUGGED: Headline = { tone: 'skipped', text: 'The stick has been unplugged' };

function verdictOf(report: Report | undefined, run: JobRun | undefined, isUnknown: boolean): Headline {
  if (run && run.inBootTest.length > 0) {
    return { tone: 'busy', text: 'Written and read back. Testing that it boots…' };
  }
  if (run?.job.kind === 'verify') return { tone: 'busy', text: 'Verifying…' };
  if (!report) return { tone: 'skipped', text: 'Not verified' };
  if (isUnknown && report.boots.length === 0) return { tone: 'info', text: 'Not made by Bootproof' };
  const colour = colourOf(report.verdict);
  return { tone: colour === 'skipped' ? 'info' : colour, text: report.verdict.message };
}

function factsOf(report: Report): string {
  const { label, entries, fingerprint, target } = report;
  // GRUB, which is the menu while Secure Boot is on, shows no fingerprint.
  const menu = hasSignedMenu(report) ? 'With Secure Boot off, its menu' : 'Its menu';
  const facts = [
    label,
    entries.length > 0 && counted(entries.length, 'entry', 'entries'),
    fingerprint && `${menu} shows ${fingerprint}`,
  ];
  return facts.filter(Boolean).join(' · ') || target;
}
