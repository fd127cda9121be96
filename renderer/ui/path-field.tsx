import { FolderOpen } from 'lucide-react';
import { type ReactNode, useLayoutEffect, useRef } from 'react';
import { pickThen } from '../state/opening';
import { IconButton } from './button';
import { TextField, type TextFieldProps } from './fields';

/** A path to type or to pick. */
export function PathField({ children, ...field }: TextFieldProps): ReactNode {
  const frame = useRef<HTMLDivElement>(null);
  // The end of a long path says more than its start.
  const showEnd = (): void => {
    const input = frame.current?.querySelector('input');
    if (input && input !== document.activeElement) input.scrollLeft = input.scrollWidth;
  };
  useLayoutEffect(showEnd);

  return (
    <div ref={frame} onBlurCapture={() => requestAnimationFrame(showEnd)}>
      <TextField look="code" {...field}>
        <IconButton
          icon={FolderOpen}
          label={`Browse for ${field.label}`}
          onPress={() => pickThen('file', field.onChange)}
        />
        {children}
      </TextField>
    </div>
  );
}
