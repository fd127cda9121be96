import { type ReactNode, useState } from 'react';
import { Tab, TabList, TabPanel, Tabs, ToggleButton, ToggleButtonGroup } from 'react-aria-components';
import { ARCHITECTURES, type Architecture, isArchitecture } from '../../core/base/architecture';
import { DEFAULTS } from '../../core/recipe/schema';
import { keyOf } from '../state/document';
import type { Document } from '../state/store';
import { ARCHITECTURE_NAMES } from '../ui/words';
import { MenuPreview } from './menu-preview';
import { SpaceBar } from './space-bar';
import type { Outlook } from './use-preview';

export function PreviewPane({ document, outlook }: { document: Document; outlook: Outlook | undefined }): ReactNode {
  const { draft, selected, stick } = document;
  // A machine shows only what it can start. The preview is of one that can start the entry in the form.
  const [chosen, choose] = useState<{ machine: Architecture; selected: unknown }>();
  const entry = draft.recipe.entries.find((each) => keyOf(each) === selected) ?? draft.recipe.entries[0];
  const own = outlook?.entries.find(({ id }) => id === entry?.id)?.architecture;
  const machine = chosen?.selected === selected ? chosen.machine : isArchitecture(own) ? own : 'x64';
  const machines = ARCHITECTURES.filter((each) => outlook?.entries.some(({ architecture }) => architecture === each));

  return (
    <section className="preview stack" aria-label="Preview">
      <Tabs className="stack compact">
        <TabList className="segments" aria-label="Preview">
          <Tab id="menu">Boot menu</Tab>
          <Tab id="config">Config text</Tab>
        </TabList>
        <TabPanel id="menu" className="stack compact">
          {draft.recipe.loader === false ? (
            <p className="screen blank">There is no menu. Windows Setup starts at once.</p>
          ) : outlook?.settings ? (
            <MenuPreview
              label={draft.recipe.label ?? DEFAULTS.label}
              settings={outlook.settings}
              entries={outlook.entries}
              fingerprint={outlook.fingerprint}
              machine={machine}
            />
          ) : (
            <p className="screen blank">{outlook && 'The menu shows once the entries are complete.'}</p>
          )}
          {machines.length > 1 && (
            <div className="machines">
              <span className="hint">As shown on</span>
              <ToggleButtonGroup
                className="segments"
                aria-label="Machine"
                disallowEmptySelection
                selectedKeys={[machine]}
                onSelectionChange={([key]) => choose({ machine: key as Architecture, selected })}
              >
                {machines.map((id) => (
                  <ToggleButton key={id} id={id}>
                    {ARCHITECTURE_NAMES[id]}
                  </ToggleButton>
                ))}
              </ToggleButtonGroup>
            </div>
          )}
        </TabPanel>
        <TabPanel id="config" className="stack compact">
          {outlook?.config.map(({ path, text }) => (
            <figure key={path} className="config">
              <figcaption>{path}</figcaption>
              <pre>
                {[...text.matchAll(/.+/g)].map((line) => (
                  <span key={line.index}>{line[0]}</span>
                ))}
              </pre>
            </figure>
          ))}
          {outlook?.config.some(({ text }) => /0{8}(-0{4}){3}/.test(text)) && (
            <p className="hint">A GUID of zeros stands for a partition that does not exist yet.</p>
          )}
          {!outlook?.config.length && <p className="hint">There is no config to show.</p>}
        </TabPanel>
      </Tabs>
      {outlook?.space && (
        <SpaceBar title={stick ? 'Space on the stick' : 'Space, with room to spare'} space={outlook.space} />
      )}
    </section>
  );
}
