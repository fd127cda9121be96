import { ArrowLeft, Check } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { useStore } from '../state/store';
import { AppNotice } from './app-notice';
import { Button } from './button';

const STEPS = ['Contents', 'Write', 'Proof'] as const;

interface PageProps {
  /** Names the screen for styles and tests. */
  name: string;
  title: string;
  back?: { label: string; onPress(): unknown };
  /** Where this is on the way to a proven stick. */
  step?: (typeof STEPS)[number];
  tools?: ReactNode;
  /** The left side of the footer, and its buttons. */
  status?: ReactNode;
  buttons?: ReactNode;
  children: ReactNode;
}

/** The frame of every screen but the first: where you are above, and the next step below. */
export function Page({ name, title, back, step, tools, status, buttons, children }: PageProps): ReactNode {
  const isBusy = useStore(({ run }) => run !== undefined);
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => heading.current?.focus(), []);

  return (
    <div className="page" data-screen={name}>
      <header className="page-header">
        <div className="page-title">
          {back && (
            <Button look="quiet" icon={ArrowLeft} onPress={back.onPress} isDisabled={isBusy}>
              {back.label}
            </Button>
          )}
          <h1 ref={heading} tabIndex={-1} className="shortened" title={title}>
            {title}
          </h1>
        </div>
        {step && (
          <ol className="steps" aria-label="Steps">
            {STEPS.map((each, index) => (
              <li key={each} aria-current={each === step ? 'step' : undefined}>
                <span>{index < STEPS.indexOf(step) ? <Check size={12} strokeWidth={3} /> : index + 1}</span>
                {each}
              </li>
            ))}
          </ol>
        )}
        <div className="page-tools">{tools}</div>
      </header>
      <AppNotice />
      <main className="page-body">{children}</main>
      <footer className="page-footer">
        <div className="page-status">{status}</div>
        <div className="buttons end">{buttons}</div>
      </footer>
    </div>
  );
}
