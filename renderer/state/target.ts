import type { Drive, Place } from '../../electron/contract';

/** A place, with what is needed to show it. */
export interface ShownTarget {
  place: Place;
  drive?: Drive;
}

export function driveTarget(drive: Drive): ShownTarget {
  return { place: { kind: 'drive', path: drive.path, identity: drive.identity }, drive };
}

export function imageTarget(path: string): ShownTarget {
  return { place: { kind: 'image', path } };
}

export function nameOf({ place, drive }: ShownTarget): string {
  return drive?.name ?? fileName(place.path);
}

export function fileName(path: string): string {
  return path.split(/[\\/]/).filter(Boolean).at(-1) ?? path;
}
