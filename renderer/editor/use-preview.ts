import { useEffect, useRef, useState } from 'react';
import { messageOf } from '../../core/base/errors';
import type { Recipe } from '../../core/recipe/schema';
import type { Draft, Preview } from '../../electron/contract';

/** What the core makes of `recipe`, which may be a keystroke behind the one on the screen. */
export interface Outlook extends Preview {
  recipe: Recipe;
}

const TYPING_PAUSE_MS = 120;
const NOTHING: Preview = { problems: [], warnings: [], entries: [], config: [], isos: [], secureBoot: [] };

export function usePreview(draft: Draft | undefined, size?: number, sectorSize = 512): Outlook | undefined {
  const [outlook, setOutlook] = useState<Outlook>();
  // One request at a time: a folder of many files must not queue up a scan for each keystroke.
  const pending = useRef<Promise<unknown>>(undefined);

  useEffect(() => {
    if (!draft) return;
    let isWanted = true;
    const refresh = async (): Promise<void> => {
      if (!isWanted) return;
      const preview = await window.bootproof
        .preview({ draft, geometry: size ? { size, sectorSize } : undefined })
        .catch((error): Preview => ({ ...NOTHING, problems: [{ key: '', message: messageOf(error) }] }));
      if (!isWanted) return;
      // A half-typed value has problems and nothing else. The menu of a moment ago is the best there is to show.
      setOutlook((before) => ({
        ...(preview.settings ? preview : { ...NOTHING, ...before, problems: preview.problems }),
        recipe: draft.recipe,
      }));
    };
    const enqueue = (): void => {
      pending.current = Promise.resolve(pending.current).then(refresh);
    };
    const timer = setTimeout(enqueue, pending.current ? TYPING_PAUSE_MS : 0);
    // The user may have been away to fetch a missing file.
    window.addEventListener('focus', enqueue);
    return () => {
      isWanted = false;
      clearTimeout(timer);
      window.removeEventListener('focus', enqueue);
    };
  }, [draft, size, sectorSize]);

  return outlook;
}
