import { CircleAlert, CircleCheck, CircleDashed, Info, LoaderCircle, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Status } from '../../core/base/check';

export type Tone = Status | 'info' | 'busy';

const TONES = {
  pass: { Icon: CircleCheck, name: 'Passed' },
  warn: { Icon: TriangleAlert, name: 'Warning' },
  fail: { Icon: CircleAlert, name: 'Problem' },
  skipped: { Icon: CircleDashed, name: 'Not checked' },
  info: { Icon: Info, name: 'Note' },
  busy: { Icon: LoaderCircle, name: 'Working' },
};

/** Each tone has a shape and a name of its own, so that nothing rests on colour. */
export function StatusIcon({ tone, size = 18 }: { tone: Tone; size?: number }): ReactNode {
  const { Icon, name } = TONES[tone];
  return <Icon className={`status-icon ${tone}`} size={size} role="img" aria-label={name} />;
}
