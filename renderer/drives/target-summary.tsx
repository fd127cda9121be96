import { FileArchive, HardDrive, MemoryStick, Usb } from 'lucide-react';
import type { ReactNode } from 'react';
import { contentsOf } from '../../core/base/drive-contents';
import { formatSize } from '../../core/base/sizes';
import { nameOf, type ShownTarget } from '../state/target';

/** Enough to tell a drive from the one beside it: what it is, and what is on it. */
export function TargetSummary({ target, children }: { target: ShownTarget; children?: ReactNode }): ReactNode {
  const { place, drive } = target;
  const Icon = !drive
    ? FileArchive
    : drive.optIn.length > 0
      ? HardDrive
      : /^(sd|mmc)/i.test(drive.bus)
        ? MemoryStick
        : Usb;
  const holds = drive && contentsOf(drive).join(', ');
  const mounts = drive?.mounts.join(', ');
  return (
    <>
      <span className="emblem">
        <Icon size={20} />
      </span>
      <span className="lines">
        <strong>{nameOf(target)}</strong>
        <span className="hint">
          {(drive ? [drive.size > 0 && formatSize(drive.size), drive.bus, drive.path] : ['Image file', place.path])
            .filter(Boolean)
            .join(' · ')}
        </span>
        {(holds || mounts) && (
          <span className="hint">
            {[holds && `Holds ${holds}`, mounts && `Mounted at ${mounts}`].filter(Boolean).join(' · ')}
          </span>
        )}
        {children}
      </span>
    </>
  );
}
