import { X } from 'lucide-react';
import { lazy, type ReactNode, Suspense } from 'react';
import { setState, useStore } from '../state/store';
import { Notice } from './notice';

// The first screen shows notices too, and loads none of the buttons' code until it needs it.
const WaysOut = lazy(async () => ({ default: (await import('./ways-out')).WaysOut }));

/** What came of the last thing that the user asked for. */
export function AppNotice(): ReactNode {
  const notice = useStore((state) => state.notice);
  if (!notice) return null;
  const dismiss = (
    <button type="button" className="button icon" aria-label="Dismiss" onClick={() => setState({ notice: undefined })}>
      <X size={16} />
    </button>
  );
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a long message scrolls, which the keyboard must be able to do.
    <div className="app-notice" role="alert" tabIndex={0}>
      <Notice tone={notice.tone} action={dismiss}>
        {notice.text}
        {notice.finding?.waysOut && (
          <Suspense>
            <WaysOut finding={notice.finding} />
          </Suspense>
        )}
      </Notice>
    </div>
  );
}
