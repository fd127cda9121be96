import { Eject } from 'lucide-react';
import type { ReactNode } from 'react';
import { colourOf } from '../../core/base/verdict';
import type { Ending, Job } from '../../electron/contract';
import { EjectAll, SaveOverview } from '../checking/joint-actions';
import { WrittenTable } from '../checking/written-table';
import { TargetSummary } from '../drives/target-summary';
import { BootList } from '../proof/boot-list';
import { CheckList } from '../proof/check-list';
import { cancel, eject, skipBootTest } from '../state/jobs';
import { goHome } from '../state/opening';
import { getState, go, type JobRun, type ResultsScreen } from '../state/store';
import { fileName, nameOf, type ShownTarget } from '../state/target';
import { Button } from '../ui/button';
import { Notice } from '../ui/notice';
import { Page } from '../ui/page';
import { FindingNotice } from '../ui/ways-out';
import { JobOutline } from './job-outline';
import { ProgressLine } from './progress-line';

const TITLES: Record<Job['kind'], string> = {
  create: 'Writing',
  flash: 'Writing',
  update: 'Updating',
  accept: 'Updating',
  repair: 'Repairing',
  copy: 'Copying',
  test: 'Testing',
  restore: 'Restoring',
  verify: 'Verifying',
  check: 'Checking',
  try: 'Booting',
};

/** A job while it runs, and with `results` when it has ended. */
export function JobScreen({ run, results }: { run: JobRun; results?: ResultsScreen }): ReactNode {
  const { job, targets, progress, endings, cancelled, inBootTest } = run;
  const ended = Object.values(endings);
  const good = ended.filter(({ ok }) => ok).length;
  const isTool = job.kind === 'test' || job.kind === 'restore';
  if (results && !isTool && targets.length > 1) return <SeveralWritten results={results} />;
  // Downloads are checked before any target is touched, under their own paths.
  const sources = Object.values(progress).filter(({ target }) => !targets.some(({ place }) => place.path === target));
  const isWorking = targets.some(({ place }) => !endings[place.path] && !inBootTest.includes(place.path));
  const checking = sources.find(({ done, total }) => done < total);

  return (
    <Page
      name={results ? 'results' : 'job'}
      title={results ? verdictOf(ended) : titleOf(run, isWorking)}
      back={results && { label: 'Back', onPress: () => goBack(results) }}
      step={isTool ? undefined : 'Write'}
      status={
        results
          ? ended.length > 1 && `${good} of ${ended.length} succeeded.`
          : targets.some(({ drive }) => drive)
            ? 'Unplug nothing until this ends.'
            : 'The computer stays awake until this ends.'
      }
      buttons={
        !results ? (
          <>
            {inBootTest.length > 0 && <Button onPress={skipBootTest}>Skip the boot test</Button>}
            {isWorking && targets.length > 1 && <Button onPress={() => cancel()}>Cancel all</Button>}
          </>
        ) : good === ended.length ? (
          <Button look="primary" onPress={goHome}>
            Done
          </Button>
        ) : (
          <Button look="primary" onPress={() => goBack(results)}>
            Try again
          </Button>
        )
      }
    >
      <div className="column stack">
        {!results && <JobOutline run={run} />}
        {checking && !results && (
          <div className="card stack">
            <ProgressLine progress={checking} title={`Checking ${fileName(checking.target)}`} />
          </div>
        )}
        {!results && run.boots.length > 0 && (
          <section className="card stack" aria-label="Boot test">
            <p className="hint">The sticks hold the same, so one is booted for all.</p>
            <BootList rows={run.boots} />
          </section>
        )}
        {targets.map((target) => {
          const { path } = target.place;
          const ending = endings[path];
          const isWritten = !results && inBootTest.includes(path);
          const isAtWork = !ending && !isWritten;
          return (
            <section key={path} className="card stack" aria-label={`${nameOf(target)}, ${path}`}>
              <div className="card-row">
                <TargetSummary target={target} />
                {isAtWork && (
                  <Button isPending={cancelled.includes(path)} onPress={() => cancel(path)}>
                    Cancel
                  </Button>
                )}
                {results && ending && <Actions target={target} ending={ending} results={results} />}
              </div>
              <div role="status" className="stack compact">
                {isWritten ? <Notice tone="info">Written and read back.</Notice> : ending && <Result ending={ending} />}
              </div>
              {isAtWork && <ProgressLine progress={progress[path]} />}
            </section>
          );
        })}
      </div>
    </Page>
  );
}

function titleOf({ job, question, inBootTest }: JobRun, isWorking: boolean): string {
  if (question) return 'Getting ready';
  return inBootTest.length > 0 && !isWorking ? 'Testing the boot' : TITLES[job.kind];
}

function SeveralWritten({ results }: { results: ResultsScreen }): ReactNode {
  const { targets, endings } = results.run;
  const ended = Object.values(endings);
  const good = targets.filter(({ place }) => endings[place.path]?.ok);
  return (
    <Page
      name="results"
      title={verdictOf(ended)}
      back={{ label: 'Back', onPress: () => goBack(results) }}
      step="Proof"
      status={<SaveOverview endings={ended} />}
      buttons={
        <>
          <EjectAll targets={good} />
          <Button look="primary" onPress={goHome}>
            Done
          </Button>
        </>
      }
    >
      <WrittenTable results={results} />
    </Page>
  );
}

function Actions({
  target,
  ending,
  results,
}: {
  target: ShownTarget;
  ending: Ending;
  results: ResultsScreen;
}): ReactNode {
  const proof = ending.result?.proof;
  return (
    <div className="buttons">
      {target.drive && ending.ok && (
        <Button icon={Eject} onPress={() => eject(target)}>
          Eject
        </Button>
      )}
      {proof && (
        <Button onPress={() => go({ name: 'proof', target, proof, from: results, written: results.run.job.kind })}>
          Show the proof
        </Button>
      )}
    </div>
  );
}

function Result({ ending }: { ending: Ending }): ReactNode {
  const { ok, error, cancelled, result } = ending;
  if (error) return <FindingNotice tone={cancelled ? 'warn' : 'fail'} finding={{ ...ending, message: error }} />;
  if (result?.checks) return <CheckList checks={result.checks} />;
  const report = result?.proof?.report;
  if (!report) return <Notice tone={ok ? 'info' : 'fail'}>{ok ? 'Finished.' : 'It failed its check.'}</Notice>;
  if (!ok) return <CheckList checks={report.checks.filter(({ status }) => status === 'fail')} />;
  const colour = colourOf(report.verdict);
  return <Notice tone={colour === 'skipped' ? 'info' : colour}>{report.verdict.message}</Notice>;
}

function verdictOf(endings: Ending[]): string {
  if (endings.every(({ ok }) => ok)) return 'Finished';
  if (endings.every(({ cancelled }) => cancelled)) return 'Cancelled';
  return endings.some(({ ok }) => ok) ? 'Partly finished' : 'That did not work';
}

/** The document may be gone by now, if the user went on to edit one of the sticks. */
function goBack({ from }: ResultsScreen): void {
  const needsDocument = from.name === 'editor' || (from.name === 'targets' && !from.image && !from.original);
  go(needsDocument && !getState().document ? { name: 'home' } : from);
}
