import { Disc3, FolderOpen } from 'lucide-react';
import type { ReactNode } from 'react';
import { runCommand } from '../state/commands';
import { Button } from '../ui/button';

export function EmptyMenu(): ReactNode {
  return (
    <div className="empty drop-zone">
      <span className="emblem large">
        <Disc3 size={28} />
      </span>
      <h2>What should this stick boot?</h2>
      <p className="hint">Drop ISOs, a kernel with its initrd, EFI programs or a folder here. One stick holds many.</p>
      <div className="buttons centred">
        <Button look="primary" icon={FolderOpen} onPress={() => runCommand('add')}>
          Choose files…
        </Button>
        <Button onPress={() => runCommand('example')}>Use the example</Button>
      </div>
    </div>
  );
}
