import { LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button as AriaButton, type ButtonProps, Tooltip, TooltipTrigger } from 'react-aria-components';

interface StyledButtonProps extends Omit<ButtonProps, 'children' | 'className'> {
  look?: 'primary' | 'danger' | 'plain' | 'quiet';
  icon?: LucideIcon;
  children: ReactNode;
}

/**
 * A pending button keeps the focus and ignores presses. React Aria's own `isPending` is not used: it announces the
 * button by its id, which dangles when the job leads to another screen.
 */
export function Button({ look = 'plain', icon: Icon, isPending, children, ...props }: StyledButtonProps): ReactNode {
  return (
    <AriaButton
      {...props}
      {...(isPending && { 'aria-disabled': true, onPress: undefined })}
      className={`button ${look}`}
    >
      {isPending ? <LoaderCircle className="busy" size={16} /> : Icon && <Icon size={16} />}
      {children}
    </AriaButton>
  );
}

export function IconButton({
  icon: Icon,
  label,
  ...props
}: ButtonProps & { icon: LucideIcon; label: string }): ReactNode {
  return (
    <TooltipTrigger delay={600}>
      <AriaButton {...props} className="button icon" aria-label={label}>
        <Icon size={16} />
      </AriaButton>
      <Tooltip className="tooltip" offset={4}>
        {label}
      </Tooltip>
    </TooltipTrigger>
  );
}
