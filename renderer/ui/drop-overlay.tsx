import { FilePlus2 } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { flushSync } from 'react-dom';
import { useStore } from '../state/store';

/** Covers the window while files hover over it. The preload script takes the drop itself. */
export function DropOverlay(): ReactNode {
  const [isHovering, setHovering] = useState(false);
  const isBusy = useStore(({ run }) => run !== undefined);
  useEffect(() => {
    const listening = new AbortController();
    const options = { capture: true, signal: listening.signal };
    let target: EventTarget | null = null;
    const enter = (event: DragEvent): void => {
      target = event.target;
      // A drop goes to the element that was last hovered over, and is lost if the page has replaced that meanwhile.
      // Drawn at once, the overlay is that element.
      flushSync(() => setHovering(event.dataTransfer?.types.includes('Files') ?? false));
    };
    window.addEventListener('dragenter', enter, options);
    // The next element is entered before the last is left, so to leave the newest is to leave the window.
    window.addEventListener('dragleave', (event) => event.target === target && setHovering(false), options);
    window.addEventListener('drop', () => setHovering(false), options);
    return () => listening.abort();
  }, []);

  if (!isHovering) return null;
  return (
    <div className="drop-overlay" aria-hidden>
      <p>
        <FilePlus2 size={36} />
        {isBusy ? 'Wait for the job to end' : 'Drop ISOs, disk images, kernels or EFI programs'}
      </p>
    </div>
  );
}
