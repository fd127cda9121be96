import type { AppEvent, BootRow, Job, Proof } from '../../electron/contract';
import { changeDocument } from './document';
import { bootsAfterWriting } from './preferences';
import { attempt, getState, go, type JobRun, setState, subscribe } from './store';
import { nameOf, type ShownTarget } from './target';

const { bootproof } = window;

/** Gives the finished run, or nothing if the job was refused or the user said no. */
export async function runJob(job: Job, targets: ShownTarget[]): Promise<JobRun | undefined> {
  if (getState().run) return undefined;
  setState({
    run: { job, targets, hasBegun: false, progress: {}, endings: {}, cancelled: [], inBootTest: [], boots: [] },
    notice: undefined,
  });
  const endings = await attempt(() => bootproof.runJob(job));
  const { run } = getState();
  setState({ run: undefined });
  if (!run || !endings?.length) return undefined;
  return { ...run, endings: Object.fromEntries(endings.map((ending) => [ending.target, ending])) };
}

/** Runs a job that changes its targets. One report goes straight to its proof, and anything else to the results. */
export async function write(job: Job, targets: ShownTarget[]): Promise<void> {
  const from = getState().screen;
  const run = await runJob(job, targets);
  if (!run) return;
  const endings = Object.values(run.endings);

  const isWritten = run.inBootTest.length > 0 || endings.some(({ ok }) => ok);
  if (isWritten) {
    // The stick now holds the recipe, and can be opened as one. After an update the draft's paths are out of date.
    if (job.kind === 'create') changeDocument(({ draft }) => (draft.file ? {} : { kept: draft.recipe }));
    if (job.kind === 'update') setState({ document: undefined });
  }
  const proof = endings.length === 1 && isWritten ? endings[0]?.result?.proof : undefined;
  if (!proof) return go({ name: 'results', run, from });
  go({ name: 'proof', target: targets[0] as ShownTarget, proof, written: job.kind, next: 'nothing' });
  if (endings[0]?.untouched) setState({ notice: { tone: 'info', text: 'There was nothing to change.' } });
}

/** Repairs the stick whose proof is shown, or accepts an edit on it, and shows the proof that follows. */
export async function mend(job: Job, target: ShownTarget): Promise<void> {
  const run = await runJob(job, [target]);
  const ending = run?.endings[target.place.path];
  if (!ending) return;
  go({ name: 'proof', target, proof: ending.result?.proof, next: 'nothing' });
  const text = ending.error ?? ending.result?.warnings?.join('\n');
  if (text) setState({ notice: { tone: ending.error ? 'fail' : 'info', text } });
}

/** The editor's next step: where to write a new stick, or the changes to the one that is open. */
export async function writeDocument(): Promise<void> {
  const { document } = getState();
  if (!document?.stick) return go({ name: 'targets' });
  const { draft, stick, optIns } = document;
  await write({ kind: 'update', draft, targets: [stick.place], ...optIns, bootTest: bootsAfterWriting() }, [stick]);
}

export function cancel(path?: string): void {
  changeRun(({ cancelled, targets }) => ({
    cancelled: path ? [...cancelled, path] : targets.map(({ place }) => place.path),
  }));
  void bootproof.cancelJob(path);
}

/** Cancels the job, if there is one, and waits until it has let go of its drives. */
export async function stopJob(): Promise<void> {
  if (!getState().run) return;
  cancel();
  await new Promise<void>((resolve) => {
    const unsubscribe = subscribe(() => {
      if (getState().run) return;
      unsubscribe();
      resolve();
    });
  });
}

export function answer(value: boolean | string): void {
  changeRun(({ hasBegun }) => ({ question: undefined, hasBegun: hasBegun || value === true }));
  void bootproof.answer(value);
}

export function follow(event: AppEvent): void {
  if (event.type === 'question') changeRun(() => ({ question: event.question }));
  if (event.type === 'ending')
    changeRun(({ endings }) => ({ endings: { ...endings, [event.ending.target]: event.ending } }));
  if (event.type === 'written') beginBootTest(event.proof);
  if (event.type === 'boot') changeRun(({ boots }) => ({ boots: withBoot(boots, event.boot) }));
  if (event.type === 'progress') {
    changeRun(({ progress }) => ({
      hasBegun: true,
      progress: { ...progress, [event.progress.target]: event.progress },
    }));
  }
}

/** One stick's boot test is watched on its proof. That of several stays on the screen of the job. */
function beginBootTest(proof: Proof): void {
  const { run, screen } = getState();
  if (!run) return;
  const [target, ...others] = run.targets;
  const isAlone = target !== undefined && others.length === 0;
  setState({
    run: { ...run, inBootTest: [...run.inBootTest, proof.report.target] },
    screen: isAlone ? { name: 'proof', target, proof, written: run.job.kind, next: 'nothing' } : screen,
  });
}

export function skipBootTest(): void {
  void bootproof.skipBoot(undefined);
}

function withBoot(rows: BootRow[], news: BootRow): BootRow[] {
  const known = rows.find(({ entry }) => entry === news.entry);
  if (!known) return [...rows, news];
  return rows.map((row) => (row === known ? { ...news, picture: news.picture ?? known.picture } : row));
}

export async function eject(...targets: ShownTarget[]): Promise<void> {
  await attempt(async () => {
    for (const { place } of targets) await bootproof.eject(place);
    setState({ notice: { tone: 'pass', text: `${targets.map(nameOf).join(', ')} can be unplugged.` } });
  });
}

function changeRun(change: (run: JobRun) => Partial<JobRun>): void {
  const { run } = getState();
  if (run) setState({ run: { ...run, ...change(run) } });
}
