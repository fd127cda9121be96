import type { ReactNode } from 'react';
import { Dialog as AriaDialog, Heading, Modal, ModalOverlay } from 'react-aria-components';

interface DialogProps {
  title: string;
  /** For Escape. */
  onClose(): void;
  buttons: ReactNode;
  role?: 'dialog' | 'alertdialog';
  isWide?: boolean;
  children: ReactNode;
}

export function Dialog({ title, onClose, buttons, role, isWide, children }: DialogProps): ReactNode {
  return (
    <ModalOverlay className="veil" isOpen onOpenChange={onClose}>
      <Modal className={`modal ${isWide ? 'wide' : ''}`}>
        <AriaDialog role={role} className="dialog">
          <Heading slot="title">{title}</Heading>
          {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, which the keyboard must be able to do. */}
          <div className="dialog-body stack" tabIndex={0}>
            {children}
          </div>
          <div className="buttons end">{buttons}</div>
        </AriaDialog>
      </Modal>
    </ModalOverlay>
  );
}
