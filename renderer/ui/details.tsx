import { ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';

/** Details on request. `demandsAttention` opens them, and they then stay open while the user mends the cause. */
export function Details(props: { summary: string; demandsAttention?: boolean; children: ReactNode }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  if (props.demandsAttention && !isOpen) setOpen(true);
  return (
    <details className="details" open={isOpen} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <ChevronRight size={16} />
        {props.summary}
      </summary>
      {isOpen && <div className="stack">{props.children}</div>}
    </details>
  );
}
