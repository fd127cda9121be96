import type { ReactNode } from 'react';
import type { Check } from '../../core/base/check';
import { StatusIcon } from '../ui/status';

/** Advice that a run of checks shares is given once, after the last of them. */
export function CheckList({ checks }: { checks: readonly Check[] }): ReactNode {
  if (checks.length === 0) return null;
  return (
    <ul className="checks">
      {checks.map(({ id, status, message, path, advice }, index) => (
        <li key={`${id} ${path} ${message}`}>
          <StatusIcon tone={status} size={16} />
          <span className="lines">
            {message}
            {path && !message.includes(path) && <code className="hint">{path}</code>}
            {advice && advice !== checks[index + 1]?.advice && <span className="hint">{advice}</span>}
          </span>
        </li>
      ))}
    </ul>
  );
}
