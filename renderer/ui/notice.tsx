import type { ReactNode } from 'react';
import { StatusIcon, type Tone } from './status';

export function Notice({ tone, children, action }: { tone: Tone; children: ReactNode; action?: ReactNode }): ReactNode {
  return (
    <div className={`notice ${tone}`}>
      <StatusIcon tone={tone} />
      <div className="notice-text">{children}</div>
      {action}
    </div>
  );
}
