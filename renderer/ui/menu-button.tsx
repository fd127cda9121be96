import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Menu, MenuItem, MenuTrigger, Popover } from 'react-aria-components';
import { Button } from './button';

interface MenuButtonProps {
  label: string;
  icon: LucideIcon;
  look?: 'plain' | 'quiet';
  isDisabled?: boolean;
  items: Record<string, () => unknown>;
}

export function MenuButton({ label, items, ...button }: MenuButtonProps): ReactNode {
  return (
    <MenuTrigger>
      <Button {...button}>{label}</Button>
      <Popover className="popover">
        <Menu className="options">
          {Object.entries(items).map(([text, action]) => (
            <MenuItem key={text} className="option" onAction={action}>
              {text}
            </MenuItem>
          ))}
        </Menu>
      </Popover>
    </MenuTrigger>
  );
}
