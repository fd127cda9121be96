import type { ReactNode } from 'react';
import type { Drive, OptIn, OptIns } from '../../electron/contract';
import { Checkbox } from '../ui/fields';

const CHOICES = {
  internal: {
    key: 'allowInternal',
    label: 'Allow internal disks',
    hint: 'They are not removable, and often hold data.',
  },
  large: {
    key: 'allowLarge',
    label: 'Allow very large disks',
    hint: 'They are far larger than a stick, as backups are.',
  },
} as const;

export function isOptedIn({ optIn }: Drive, given: OptIns): boolean {
  return optIn.every((reason) => given[CHOICES[reason].key]);
}

export function OptInChoices(props: { drives: Drive[]; value: OptIns; onChange(value: OptIns): void }): ReactNode {
  const { drives, value, onChange } = props;
  return (Object.keys(CHOICES) as OptIn[])
    .filter((reason) => drives.some(({ optIn }) => optIn.includes(reason)))
    .map((reason) => {
      const { key, ...words } = CHOICES[reason];
      return (
        <Checkbox
          key={key}
          {...words}
          value={value[key] ?? false}
          onChange={(is) => onChange({ ...value, [key]: is })}
        />
      );
    });
}
