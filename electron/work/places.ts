import { Refusal } from '../../core/base/errors';
import { isDevicePath } from '../../core/drives/list';
import type { TargetRequest } from '../../core/targets/target';
import type { Place } from '../contract';

/** A drive is only ever named with its identity, also when a device's path was typed into a file dialog. */
export function requestFor(place: Place): TargetRequest {
  if (place.kind === 'drive') return { path: place.path, identity: place.identity };
  if (isDevicePath(place.path)) throw new Refusal(`${place.path} is a drive. Choose it from the list of drives.`);
  return { path: place.path };
}
