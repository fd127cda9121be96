import { Files, GripVertical, type LucideIcon, Plus, Settings2, ShieldCheck } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useEffect, useRef } from 'react';
import { Button, GridList, GridListItem, useDragAndDrop } from 'react-aria-components';
import type { RecipeEntry } from '../../core/recipe/schema';
import { runCommand } from '../state/commands';
import { keyOf, select } from '../state/document';
import { takeFiles } from '../state/dropped';
import { addEntry, moveEntry, removeEntry } from '../state/edits';
import { pickThen } from '../state/opening';
import type { Document, Section } from '../state/store';
import { MenuButton } from '../ui/menu-button';
import { StatusIcon } from '../ui/status';
import { shownTitle, sourceNameOf, troubledIn } from './findings';
import { KINDS, kindsOf } from './kinds';
import { colourOfIso } from './space-bar';
import type { Outlook } from './use-preview';

const SECTIONS: [Section, LucideIcon, string][] = [
  ['settings', Settings2, 'Stick settings'],
  ['files', Files, 'Extra files'],
  ['secure-boot', ShieldCheck, 'Secure Boot'],
];

const ADDITIONS = {
  'ISOs, kernels or programs…': () => runCommand('add'),
  'A folder…': () => pickThen('folder', (path) => takeFiles([path])),
  'An empty entry': () => addEntry({ id: 'entry', linux: '' }),
};

interface SidebarProps {
  document: Document;
  outlook: Outlook | undefined;
}

export function Sidebar({ document, outlook }: SidebarProps): ReactNode {
  const troubled = troubledIn(outlook);
  return (
    <nav className="sidebar" aria-label="Parts of the stick">
      <div className="sidebar-heading">
        <h2 className="overline">Boot menu</h2>
        <MenuButton label="Add" icon={Plus} look="quiet" items={ADDITIONS} />
      </div>
      {document.draft.recipe.entries.length > 0 ? (
        <EntryList document={document} outlook={outlook} />
      ) : (
        <div className="entries">
          <button type="button" className="list-row hint" onClick={() => select(0)}>
            Nothing to boot yet
          </button>
        </div>
      )}
      <div className="sections">
        {SECTIONS.map(([section, Icon, name]) => (
          <Button
            key={section}
            className="list-row"
            aria-current={document.selected === section}
            onPress={() => select(section)}
          >
            <Icon size={16} />
            <span className="shortened">{name}</span>
            {troubled.has(section) && <StatusIcon tone="fail" size={16} />}
          </Button>
        ))}
      </div>
    </nav>
  );
}

function EntryList({ document: { draft, selected }, outlook }: SidebarProps): ReactNode {
  const { entries, default: defaultId = entries[0]?.id } = draft.recipe;
  const troubled = troubledIn(outlook);
  const indexOf = (key: unknown): number => entries.findIndex((entry) => keyOf(entry) === Number(key));

  const { dragAndDropHooks } = useDragAndDrop({
    getItems: (keys) => [...keys].map((key) => ({ 'application/x-bootproof-entry': String(key) })),
    onReorder({ keys: [key], target }) {
      const from = indexOf(key);
      const gap = indexOf(target.key) + (target.dropPosition === 'after' ? 1 : 0);
      moveEntry(from, gap > from ? gap - 1 : gap);
    },
  });

  const onKey = (event: KeyboardEvent): void => {
    const index = indexOf((event.target as HTMLElement).dataset.key);
    const step = event.altKey && { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (index < 0 || !(step || event.key === 'Delete')) return;
    event.stopPropagation();
    if (step) moveEntry(index, index + step);
    else removeEntry(entries[index] as RecipeEntry);
  };

  const frame = useRef<HTMLDivElement>(null);
  useEffect(() => {
    frame.current?.querySelector(`[data-key="${selected}"]`)?.scrollIntoView({ block: 'nearest' });
  }, [selected]);

  return (
    <div className="entries" ref={frame} onKeyDownCapture={onKey}>
      <GridList
        aria-label="Boot menu"
        selectionMode="single"
        selectionBehavior="replace"
        selectedKeys={typeof selected === 'number' ? [selected] : []}
        onSelectionChange={([key]) => typeof key === 'number' && select(key)}
        dragAndDropHooks={dragAndDropHooks}
      >
        {entries.map((entry) => {
          const key = keyOf(entry);
          const title = shownTitle(entry, outlook);
          const { Icon, name } = KINDS[kindsOf(entry)[0] ?? 'efi'];
          const architecture = outlook?.entries.find(({ id }) => id === entry.id)?.architecture;
          return (
            <GridListItem key={key} id={key} className="list-row entry" textValue={title || name}>
              <Button slot="drag" className={`grip ${colourOfIso(sourceNameOf(entry, outlook), outlook?.space)}`}>
                <Icon size={18} />
                <GripVertical size={18} />
              </Button>
              <span className="lines">
                <span className="two-lines" title={title}>
                  {title}
                </span>
                <span className="shortened hint">
                  {[
                    entry.id === defaultId && 'Default',
                    entry.version ?? name,
                    architecture,
                    entry.menu && `${entry.menu.length} more`,
                  ]
                    .filter(Boolean)
                    .join(' · ')}
                </span>
              </span>
              {troubled.has(key) && <StatusIcon tone="fail" size={16} />}
            </GridListItem>
          );
        })}
      </GridList>
    </div>
  );
}
