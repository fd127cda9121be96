// Whether this computer can run the boot test at all.
import { type ReactNode, useEffect, useState } from 'react';
import { isArchitecture } from '../../core/base/architecture';
import type { Finding } from '../../core/base/finding';
import { Notice } from '../ui/notice';
import { WaysOut } from '../ui/ways-out';

/** What this computer lacks to run it. It looks again when the user comes back from installing that. */
export function useLackOfEmulator(entries: readonly { architecture?: string }[] = []): Finding | undefined {
  const [lack, setLack] = useState<Finding>();
  const arch = entries.map(({ architecture }) => architecture).find(isArchitecture);
  useEffect(() => {
    // After an error, the boot itself will say what is wrong.
    const look = (): void => void window.bootproof.lackOfEmulator(arch).then(setLack, () => setLack(undefined));
    look();
    window.addEventListener('focus', look);
    return () => window.removeEventListener('focus', look);
  }, [arch]);
  return lack;
}

export function MissingEmulator({ lack }: { lack: Finding }): ReactNode {
  return (
    <Notice tone="info">
      <p>The boot test needs an emulator. {lack.message}</p>
      <WaysOut finding={lack} />
    </Notice>
  );
}
