import type { ReactNode } from 'react';
import type { Finding } from '../../core/base/finding';
import type { Values, WayOut } from '../../core/base/ways-out';
import type { Problem } from '../../core/recipe/problems';
import type { RecipeEntry } from '../../core/recipe/schema';
import { select } from '../state/document';
import { changeEntry, changeRecipe, entryAt, removeEntry } from '../state/edits';
import { locateMissing } from '../state/moved';
import { flashInstead, leaveFor, startNew } from '../state/opening';
import type { Document } from '../state/store';
import { go, useStore } from '../state/store';
import type { ShownTarget } from '../state/target';
import { Button } from './button';
import { CopyableCommand } from './copyable-command';
import { Notice } from './notice';
import type { Tone } from './status';

/** What a finding is about. */
interface FindingContext {
  values: Values;
  document?: Document;
  entry?: RecipeEntry;
  /** The stick that is being edited or copied. */
  stick?: ShownTarget;
}

const button = (label: string, onPress: () => unknown): ReactNode => <Button onPress={onPress}>{label}</Button>;

/** A way out that cannot be taken from here has no button, and the message still names it. */
const CONTROLS: Record<WayOut, (context: FindingContext) => ReactNode> = {
  flash: ({ entry }) => {
    const path = entry?.iso ?? entry?.efi ?? entry?.linux;
    return path && button('Write it as it is…', () => flashInstead(path));
  },
  'own-menu': ({ entry }) => entry && button('Use its own boot loader', () => changeEntry(entry, { ownMenu: true })),
  'stick-menu': ({ entry }) =>
    entry && button("Use the stick's menu", () => changeEntry(entry, { ownMenu: undefined })),
  clear: ({ document, entry, values: { setting = '' } }) => {
    const cleared = { [setting]: undefined };
    const clear = (): void => (entry && setting in entry ? changeEntry(entry, cleared) : changeRecipe(cleared));
    return document && button('Remove the setting', clear);
  },
  'as-driver': ({ document, entry }) =>
    document && entry && button('Add it as a driver', () => asDriver(entry, document)),
  sign: ({ document }) => document && button('Set up signing', showSecureBoot),
  create: () => button('Make a new stick', startNew),
  // The proof has the buttons that do these, beside the files that they are for: see proof/remedies.tsx.
  repair: ({ stick }) => stick && button('Verify and repair it…', () => leaveFor({ name: 'proof', target: stick })),
  accept: () => null,
  'test-drive': () => button('Test the drive…', () => leaveFor({ name: 'tools' })),
  // The box stands beside the disk that it allows, and no shorter way leads past a guard.
  allow: () => null,
  locate: ({ document, values: { path } }) =>
    document && (
      <>
        {button('Locate…', () => locateMissing(String(path)))}
        {mayBeFolder(String(path), document) && button('Locate a folder…', () => locateMissing(String(path), 'folder'))}
      </>
    ),
  install: ({ values: { command } }) => <CopyableCommand command={String(command)} />,
};

/** A button for each way out of a finding. `finding.key` is its place in the open recipe. */
export function WaysOut({
  finding,
  children,
}: {
  finding: Finding & { key?: string };
  children?: ReactNode;
}): ReactNode {
  const document = useStore((state) => state.document);
  const original = useStore(({ screen }) => (screen.name === 'targets' ? screen.original : undefined));
  const { key = '', values = {}, waysOut = [] } = finding;
  const entry = document && entryAt(key, document.draft.recipe);
  const context = { values, document, entry, stick: original ?? document?.stick };
  return (
    <span className="buttons ways-out">
      {waysOut.map((way) => (
        <Control key={way} way={way} context={context} />
      ))}
      {children}
    </span>
  );
}

export function FindingNotice({ tone, finding }: { tone: Tone; finding: Finding & { key?: string } }): ReactNode {
  return (
    <Notice tone={tone}>
      {finding.message}
      <WaysOut finding={finding} />
    </Notice>
  );
}

/** The problems of one field. */
export function Problems({ problems }: { problems: readonly Problem[] }): ReactNode {
  const distinct = [...new Map(problems.map((problem) => [problem.message, problem])).values()];
  return (
    <>
      {distinct.map(({ message }) => message).join(' ')}
      {distinct.map((problem) => (
        <WaysOut key={problem.message} finding={problem} />
      ))}
    </>
  );
}

function Control({ way, context }: { way: WayOut; context: FindingContext }): ReactNode {
  return CONTROLS[way](context) || null;
}

function asDriver(entry: RecipeEntry, { draft }: Document): void {
  changeRecipe({ drivers: [...(draft.recipe.drivers ?? []), entry.efi ?? entry.linux ?? ''] });
  removeEntry(entry);
}

function showSecureBoot(): void {
  go({ name: 'editor' });
  select('secure-boot');
}

/** The system's dialogs choose either files or folders, and only an extra file can be a folder. */
function mayBeFolder(path: string, { draft: { recipe } }: Document): boolean {
  const copied = [recipe, ...recipe.entries].flatMap(({ files }) => files ?? []);
  return copied.some(({ from }) => from === path);
}
