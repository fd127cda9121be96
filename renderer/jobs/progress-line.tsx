import type { ReactNode } from 'react';
import { ProgressBar } from 'react-aria-components';
import { PHASE_TITLES, type Progress } from '../../core/base/progress';
import { formatDuration, formatSize } from '../../core/base/sizes';

export function ProgressLine({ progress, title }: { progress: Progress | undefined; title?: string }): ReactNode {
  const { phase, done = 0, total = 0, bytesPerSecond, secondsLeft } = progress ?? {};
  const heading = title ?? (phase ? PHASE_TITLES[phase] : 'Getting ready');
  const figures = [
    total > 0 ? `${formatSize(done)} of ${formatSize(total)}` : done > 0 && formatSize(done),
    bytesPerSecond && `${formatSize(bytesPerSecond)}/s`,
    secondsLeft && `${formatDuration(secondsLeft)} left`,
  ];
  return (
    <ProgressBar className="progress" aria-label={heading} value={done} maxValue={total || 1} isIndeterminate={!total}>
      {({ percentage }) => (
        <>
          <div className="progress-text">
            <span>{heading}…</span>
            <span className="hint">{figures.filter(Boolean).join(' · ')}</span>
          </div>
          <div className="track">
            <div className={total ? '' : 'endless'} style={{ width: `${percentage ?? 30}%` }} />
          </div>
        </>
      )}
    </ProgressBar>
  );
}
