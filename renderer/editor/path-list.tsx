import { ArrowUp, Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { withMoved } from '../state/edits';
import { Button, IconButton } from '../ui/button';
import { PathField } from '../ui/path-field';

interface PathListProps {
  label: string;
  itemName: string;
  hint?: string;
  isOrdered?: boolean;
  paths: string[];
  /** `field` names the path that is being typed. */
  onChange(paths: string[], field?: string): void;
  problem(index: number): ReactNode;
}

export function PathList({ label, itemName, hint, isOrdered, paths, onChange, problem }: PathListProps): ReactNode {
  const add = async (): Promise<void> => {
    const picked = await window.bootproof.pick('files');
    if (picked.length > 0) onChange([...paths, ...picked]);
  };
  return (
    <fieldset className="field">
      <legend className="label">{label}</legend>
      {hint && <p className="hint">{hint}</p>}
      {paths.map((path, index) => {
        const name = `${itemName} ${index + 1}`;
        return (
          <PathField
            key={name}
            label={name}
            hideLabel
            value={path}
            onChange={(typed) =>
              onChange(
                paths.map((each, place) => (place === index ? typed : each)),
                name,
              )
            }
            problem={problem(index)}
          >
            {isOrdered && paths.length > 1 && (
              <IconButton
                icon={ArrowUp}
                label={`Move ${name} up`}
                isDisabled={index === 0}
                onPress={() => onChange(withMoved(paths, index, index - 1))}
              />
            )}
            <IconButton
              icon={X}
              label={`Remove ${name}`}
              onPress={() => onChange(paths.filter((_, place) => place !== index))}
            />
          </PathField>
        );
      })}
      <div className="buttons">
        <Button icon={Plus} onPress={add}>
          Add {itemName}…
        </Button>
      </div>
    </fieldset>
  );
}
