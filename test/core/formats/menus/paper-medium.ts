import { contentOfBytes } from '../../../../core/disk/content';
import type { MenuMedium } from '../../../../core/formats/menus/menu';
import { ISO_UUID } from '../../../rigs/iso';

/** A medium that holds these files and no others. */
export function paperMedium(files: Record<string, string | Uint8Array>, architecture = 'x64'): MenuMedium {
  const paths = Object.keys(files).map((path) => `/${path}`);
  return {
    label: 'TEST',
    uuid: ISO_UUID,
    architecture,
    async find(path) {
      return paths.includes(path) ? contentOfBytes(path, Buffer.from(files[path.slice(1)] as string)) : undefined;
    },
    async list(path) {
      const folder = path.replace(/\/?$/, '/');
      const inside = paths.filter((other) => other.startsWith(folder));
      const names = inside.map((other) => other.slice(folder.length).split('/')[0] as string);
      return names.length > 0 ? [...new Set(names)] : undefined;
    },
  };
}
