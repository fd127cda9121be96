import type { ReactNode } from 'react';
import type { Phase } from '../../core/base/progress';
import type { Job } from '../../electron/contract';
import type { JobRun } from '../state/store';
import { fileName } from '../state/target';
import { StatusIcon } from '../ui/status';
import { counted } from '../ui/words';

const MOST_NAMED = 4;

const PHASES: { phase: Phase; title: string; meaning: string }[] = [
  { phase: 'writing', title: 'Write', meaning: 'Copies it to the stick.' },
  { phase: 'verifying', title: 'Read back', meaning: 'Compares every byte.' },
  { phase: 'booting', title: 'Boot test', meaning: 'Starts an emulated PC from it.' },
];

/** What a job puts on a stick, in a few words. Nothing for a job that only erases or changes one. */
export function contentsOfJob(job: Job): string | undefined {
  if (job.kind === 'flash') return fileName(job.image);
  if (job.kind === 'copy') return `A copy of ${fileName(job.original.path)}`;
  if (job.kind !== 'create') return undefined;
  const { entries } = job.draft.recipe;
  if (entries.length > MOST_NAMED) return `A boot menu of ${counted(entries.length, 'entry', 'entries')}`;
  return new Intl.ListFormat('en-GB').format(entries.map(({ id, title, iso }) => title ?? (iso ? fileName(iso) : id)));
}

/** Names what is being written, and the phases that are past and to come. */
export function JobOutline({ run }: { run: JobRun }): ReactNode {
  const { job, targets, progress, endings, inBootTest } = run;
  if (job.kind !== 'create' && job.kind !== 'flash') return null;
  const isPlanned: Partial<Record<Phase, boolean>> = {
    writing: true,
    verifying: job.verify,
    booting: job.verify && job.bootTest,
  };
  const phases = PHASES.filter(({ phase }) => isPlanned[phase]);
  const running = targets.map(({ place }) => place.path).filter((path) => !endings[path] && !inBootTest.includes(path));
  const isReading = running.length > 0 && running.every((path) => progress[path]?.phase === 'verifying');
  const isBooting = running.length === 0 && inBootTest.length > 0;
  const current = isBooting ? 2 : isReading ? 1 : 0;

  return (
    <section className="stack compact" aria-label="Phases">
      <h2 className="job-subject">{contentsOfJob(job)}</h2>
      <ol className="phases">
        {phases.map(({ phase, title, meaning }, index) => (
          <li key={phase} className="with-icon" aria-current={index === current ? 'step' : undefined}>
            <StatusIcon tone={index < current ? 'pass' : index === current ? 'busy' : 'skipped'} size={16} />
            <span className="lines">
              {title}
              <span className="hint">{meaning}</span>
            </span>
          </li>
        ))}
      </ol>
    </section>
  );
}
