import { Ellipsis } from 'lucide-react';
import type { ReactNode } from 'react';
import { applyRecipe, leaveFor, pickThen } from '../state/opening';
import type { ShownTarget } from '../state/target';
import { MenuButton } from '../ui/menu-button';

/** What else can be done with one of our sticks. */
export function StickActions({ stick, isDisabled }: { stick: ShownTarget; isDisabled: boolean }): ReactNode {
  const items = {
    'Copy it to other drives…': () => leaveFor({ name: 'targets', original: stick }),
    'Apply a recipe to it…': () => pickThen('recipe', (path) => applyRecipe(path, stick)),
  };
  return <MenuButton label="More" icon={Ellipsis} look="quiet" isDisabled={isDisabled} items={items} />;
}
