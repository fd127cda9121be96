import { Download, Eject } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Ending } from '../../electron/contract';
import { eject } from '../state/jobs';
import { attempt, setState } from '../state/store';
import type { ShownTarget } from '../state/target';
import { Button } from '../ui/button';
import { MenuButton } from '../ui/menu-button';

/** Saves one report on all these sticks. */
export function SaveOverview({ endings, isDisabled }: { endings: readonly Ending[]; isDisabled?: boolean }): ReactNode {
  const ids = endings.flatMap(({ id }) => id ?? []);
  const save = async (format: 'html' | 'json'): Promise<void> => {
    const name = `${ids.length}-sticks-${new Date().toISOString().slice(0, 10)}`;
    const path = await attempt(() => window.bootproof.saveOverview({ ids, format, name }));
    if (path) setState({ notice: { tone: 'pass', text: `The report is saved as ${path}.` } });
  };
  const items = { 'As a web page…': () => save('html'), 'As JSON…': () => save('json') };
  return (
    <MenuButton label="Save the report" icon={Download} isDisabled={isDisabled || ids.length === 0} items={items} />
  );
}

export function EjectAll({
  targets,
  isDisabled,
}: {
  targets: readonly ShownTarget[];
  isDisabled?: boolean;
}): ReactNode {
  const drives = targets.filter(({ drive }) => drive);
  return (
    <Button icon={Eject} isDisabled={isDisabled || drives.length === 0} onPress={() => eject(...drives)}>
      Eject all
    </Button>
  );
}
