import type { Drive, Place } from '../../electron/contract';

/** A place, with what is needed to show it. */
export interface Target {
  place: Place;
  drive?: Drive;
}

export function driveTarget(drive: Drive): Target {
  return { place: { kind: 'drive', path: drive.path, identity: drive.identity }, drive };
}

export function imageTarget(path: string): Target {
  return { place: { kind: 'image', path } };
}

export function nameOf({ place, drive }: Target): string {
  return drive?.name ?? fileName(place.path);
}

export function fileName(path: string): string {
  return path.split(/[\\/]/).filter(Boolean).at(-1) ?? path;
}
