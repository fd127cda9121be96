import { useEffect, useState } from 'react';
import type { Drive, WriteSource } from '../../electron/contract';

export interface Drives {
  /** Absent until the first look. */
  drives?: Drive[];
  error?: string;
}

/** The drives as they come and go. One screen at a time may ask. */
export function useDrives({ draft, image }: WriteSource = {}, isWanted = true): Drives {
  const [found, setFound] = useState<Drives>({});
  useEffect(() => {
    if (!isWanted) return;
    const { subscribe, watchDrives } = window.bootproof;
    const unsubscribe = subscribe((event) => event.type === 'drives' && setFound(event));
    watchDrives({ draft, image }).catch((error: Error) => setFound({ drives: [], error: error.message }));
    return () => {
      unsubscribe();
      void watchDrives(undefined);
    };
  }, [draft, image, isWanted]);
  return found;
}
