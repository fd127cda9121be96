import { FilePlus2 } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { useStore } from '../state/store';

/** Covers the window while files hover over it. The preload script takes the drop itself. */
export function DropOverlay(): ReactNode {
  const [isHovering, setHovering] = useState(false);
  const isBusy = useStore(({ run }) => run !== undefined);
  useEffect(() => {
    const enter = (event: DragEvent): void => setHovering(event.dataTransfer?.types.includes('Files') ?? false);
    window.addEventListener('dragenter', enter, true);
    return () => window.removeEventListener('dragenter', enter, true);
  }, []);

  if (!isHovering) return null;
  return (
    <div
      className="drop-overlay"
      aria-hidden
      onDragOver={(event) => isBusy || event.preventDefault()}
      onDragLeave={() => setHovering(false)}
      onDrop={() => setHovering(false)}
    >
      <p>
        <FilePlus2 size={36} />
        {isBusy ? 'Wait for the job to end' : 'Drop ISOs, kernels, EFI programs or a recipe'}
      </p>
    </div>
  );
}
