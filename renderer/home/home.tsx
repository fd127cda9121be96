import { FileJson2, FolderOpen, HardDrive, type LucideIcon, Plus, ShieldCheck, SquarePen } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import type { Command, Recent } from '../../electron/contract';
import { runCommand } from '../state/commands';
import { openRecipe, openStick } from '../state/opening';
import { fileName, imageTarget } from '../state/target';
import { AppNotice } from '../ui/app-notice';

const WAYS_IN: { command: Command; Icon: LucideIcon; title: string; text: string }[] = [
  { command: 'new', Icon: Plus, title: 'Make a new stick', text: 'Build its boot menu by hand' },
  { command: 'open-stick', Icon: SquarePen, title: 'Edit a stick', text: 'Change what is on it, in place' },
  { command: 'verify', Icon: ShieldCheck, title: 'Verify a stick', text: 'Or many, before they go out' },
];

const MORE: [Command, string][] = [
  ['example', 'Try the example'],
  ['open-recipe', 'Open a saved recipe'],
  ['flash', 'Flash an image as it is'],
  ['tools', 'Test or restore a drive'],
];

const RECENT_SHOWN = 4;

export function Home(): ReactNode {
  return (
    <div className="page" data-screen="home">
      <AppNotice />
      <main className="page-body">
        <div className="home">
          <div className="welcome">
            <img src="../../assets/icon.svg" alt="" width={52} height={52} />
            <div>
              <h1>Bootproof</h1>
              <p>Make a boot stick, and know that it boots.</p>
            </div>
          </div>
          <div className="drop-zone">
            <h2>Drop an ISO here, or several</h2>
            <p className="hint">Disk images, kernels and EFI programs work too.</p>
            <button type="button" className="button primary" onClick={() => runCommand('add')}>
              <FolderOpen size={16} />
              Choose files…
            </button>
          </div>
          <div className="ways-in">
            {WAYS_IN.map(({ command, Icon, title, text }) => (
              <button key={command} type="button" className="way-in" onClick={() => runCommand(command)}>
                <span className="emblem">
                  <Icon size={20} />
                </span>
                <span className="lines">
                  <strong>{title}</strong>
                  <span className="hint">{text}</span>
                </span>
              </button>
            ))}
          </div>
          <div className="buttons centred">
            {MORE.map(([command, label]) => (
              <button key={command} type="button" className="button quiet" onClick={() => runCommand(command)}>
                {label}
              </button>
            ))}
          </div>
          <RecentFiles />
        </div>
      </main>
    </div>
  );
}

function RecentFiles(): ReactNode {
  const [recent, setRecent] = useState<Recent[]>([]);
  useEffect(() => {
    const load = (): void => void window.bootproof.recentFiles().then(setRecent);
    load();
    return window.bootproof.subscribe(({ type }) => type === 'recent-changed' && load());
  }, []);

  if (recent.length === 0) return null;
  return (
    <section className="recent" aria-labelledby="recent">
      <h2 id="recent" className="overline">
        Recent
      </h2>
      {recent.slice(0, RECENT_SHOWN).map(({ kind, path }) => (
        <button
          key={path}
          type="button"
          className="list-row"
          title={path}
          onClick={() => (kind === 'recipe' ? openRecipe(path) : openStick(imageTarget(path)))}
        >
          {kind === 'recipe' ? <FileJson2 size={16} /> : <HardDrive size={16} />}
          <span className="shortened">{fileName(path)}</span>
          <span className="shortened hint">{path.slice(0, -fileName(path).length - 1)}</span>
        </button>
      ))}
    </section>
  );
}
