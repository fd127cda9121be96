import { ArrowRight, Redo2, Save, Undo2 } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { formatSize } from '../../core/base/sizes';
import { OptInChoices } from '../drives/opt-in-choices';
import { StickActions } from '../drives/stick-actions';
import { runCommand } from '../state/commands';
import { changeDocument, isUnsaved, keyOf, select, titleOf } from '../state/document';
import { goHome } from '../state/opening';
import type { Document } from '../state/store';
import { useStore } from '../state/store';
import { Button, IconButton } from '../ui/button';
import { Notice } from '../ui/notice';
import { Page } from '../ui/page';
import { StatusIcon } from '../ui/status';
import { FindingNotice } from '../ui/ways-out';
import { counted } from '../ui/words';
import { EmptyMenu } from './empty-menu';
import { EntryForm } from './entry-form';
import { FilesForm } from './files-form';
import { selectionFor } from './findings';
import { PreviewPane } from './preview-pane';
import { SecureBootForm } from './secure-boot-form';
import { SettingsForm } from './settings-form';
import { Sidebar } from './sidebar';
import { type Outlook, usePreview } from './use-preview';

export function Editor(): ReactNode {
  const document = useStore((state) => state.document);
  const isBusy = useStore(({ run }) => run !== undefined);
  const outlook = usePreview(isBusy ? undefined : document?.draft);
  useUndoKeys();
  if (!document) return null;

  const { draft, stick, past, future } = document;
  const isEmpty = draft.recipe.entries.length === 0;
  const problems = isEmpty ? [] : (outlook?.problems ?? []);
  const showProblem = (): void => {
    const selection = outlook && problems.map(({ key }) => selectionFor(key, outlook)).find(Boolean);
    if (selection) select(selection);
    setTimeout(() => window.document.querySelector<HTMLElement>('.form [aria-invalid="true"]')?.focus());
  };

  return (
    <Page
      name="editor"
      title={titleOf(document)}
      back={{ label: 'Home', onPress: goHome }}
      step="Contents"
      tools={
        <>
          <IconButton icon={Undo2} label="Undo" isDisabled={past.length === 0} onPress={() => runCommand('undo')} />
          <IconButton icon={Redo2} label="Redo" isDisabled={future.length === 0} onPress={() => runCommand('redo')} />
          <Button look="quiet" icon={Save} onPress={() => runCommand('save')}>
            Save recipe
          </Button>
          {stick && <StickActions stick={stick} isDisabled={isBusy} />}
        </>
      }
      status={
        problems.length > 0 ? (
          <Button look="quiet" onPress={showProblem}>
            <StatusIcon tone="fail" size={16} />
            {counted(problems.length, 'problem')} to fix
          </Button>
        ) : (
          !isEmpty && outlook && <Summary document={document} outlook={outlook} />
        )
      }
      buttons={
        <Button
          look="primary"
          isDisabled={isEmpty}
          isPending={isBusy}
          onPress={() =>
            problems.length > 0 && outlook?.recipe === draft.recipe ? showProblem() : runCommand('write')
          }
        >
          {stick ? 'Review changes' : 'Choose a drive'}
          <ArrowRight size={16} />
        </Button>
      }
    >
      <div className="editor">
        <Sidebar document={document} outlook={outlook} />
        <div className="panes">
          <div className="form stack" key={document.selected}>
            {!isEmpty && outlook && <GeneralFindings outlook={outlook} />}
            {stick?.drive && stick.drive.optIn.length > 0 && (
              <Notice tone="warn">
                <OptInChoices
                  drives={[stick.drive]}
                  value={document.optIns ?? {}}
                  onChange={(optIns) => changeDocument(() => ({ optIns }))}
                />
              </Notice>
            )}
            <Form document={document} outlook={outlook} />
          </div>
          {!isEmpty && <PreviewPane document={document} outlook={outlook} />}
        </div>
      </div>
    </Page>
  );
}

function Form({ document, outlook }: { document: Document; outlook: Outlook | undefined }): ReactNode {
  const { selected, draft } = document;
  const { recipe } = draft;
  if (selected === 'settings') return <SettingsForm recipe={recipe} outlook={outlook} />;
  if (selected === 'files') return <FilesForm recipe={recipe} outlook={outlook} />;
  if (selected === 'secure-boot') return <SecureBootForm recipe={recipe} outlook={outlook} />;
  const entry = recipe.entries.find((each) => keyOf(each) === selected) ?? recipe.entries[0];
  return entry ? <EntryForm entry={entry} recipe={recipe} outlook={outlook} /> : <EmptyMenu />;
}

/** Problems that belong to no field, and the warnings that the confirmation will repeat. */
function GeneralFindings({ outlook }: { outlook: Outlook }): ReactNode {
  return (['problems', 'warnings'] as const).map((kind) =>
    outlook[kind]
      .filter(({ key }) => selectionFor(key, outlook) === undefined)
      .map((finding) => (
        <FindingNotice key={finding.message} tone={kind === 'problems' ? 'fail' : 'warn'} finding={finding} />
      )),
  );
}

function Summary({ document, outlook }: { document: Document; outlook: Outlook }): ReactNode {
  const entries = counted(outlook.entries.length, 'entry', 'entries');
  if (document.stick) return `${entries}. ${isUnsaved(document) ? 'The stick is not changed until you say so.' : ''}`;
  return outlook.space ? `${entries}. Fits a drive of ${formatSize(outlook.space.leastBytes)} or more.` : entries;
}

/** A text field would otherwise take these keys for a history of its own. */
function useUndoKeys(): void {
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
      if (key !== 'z' && key !== 'y') return;
      event.preventDefault();
      runCommand(key === 'y' || event.shiftKey ? 'redo' : 'undo');
    };
    window.addEventListener('keydown', onKey, true);
    return () => window.removeEventListener('keydown', onKey, true);
  }, []);
}
