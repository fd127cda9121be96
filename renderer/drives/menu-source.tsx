import type { ReactNode } from 'react';
import type { Problem } from '../../core/recipe/problems';
import type { Recipe } from '../../core/recipe/schema';
import { shownTitle, sourceNameOf } from '../editor/findings';
import { KINDS, kindsOf } from '../editor/kinds';
import type { Outlook } from '../editor/use-preview';
import { keyOf } from '../state/document';
import { entryAt, removeEntry } from '../state/edits';
import { Button } from '../ui/button';
import { Notice } from '../ui/notice';
import { FindingNotice, WaysOut } from '../ui/ways-out';
import { counted } from '../ui/words';

const MOST_SHOWN = 5;

/** What a stick with a menu is to hold, and what stands in the way. */
export function MenuSource({ recipe, outlook }: { recipe: Recipe; outlook: Outlook | undefined }): ReactNode {
  const { entries } = recipe;
  const shown = entries.length > MOST_SHOWN ? entries.slice(0, MOST_SHOWN - 1) : entries;
  // What concerns Secure Boot is said once, beside the forecast in the question before writing.
  const warnings = outlook?.warnings.filter(({ key }) => key !== 'secureBoot');
  return (
    <>
      <ul className="card stack compact sources">
        {shown.map((entry) => {
          const { Icon } = KINDS[kindsOf(entry)[0] ?? 'efi'];
          return (
            <li key={keyOf(entry)}>
              <Icon size={18} />
              <strong className="shortened">{shownTitle(entry, outlook)}</strong>
              <span className="shortened hint">{sourceNameOf(entry, outlook)}</span>
            </li>
          );
        })}
        {shown.length < entries.length && (
          <li className="hint">and {counted(entries.length - shown.length, 'more entry', 'more entries')}</li>
        )}
      </ul>
      {outlook?.problems.map((problem) => (
        <Obstacle key={problem.key + problem.message} problem={problem} recipe={outlook.recipe} />
      ))}
      {warnings?.map((warning) => (
        <FindingNotice key={warning.key + warning.message} tone="warn" finding={warning} />
      ))}
    </>
  );
}

function Obstacle({ problem, recipe }: { problem: Problem; recipe: Recipe }): ReactNode {
  const entry = entryAt(problem.key, recipe);
  return (
    <Notice tone="fail">
      <p>{problem.message}</p>
      <WaysOut finding={problem}>
        {entry && recipe.entries.length > 1 && <Button onPress={() => removeEntry(entry)}>Leave it out</Button>}
      </WaysOut>
    </Notice>
  );
}
