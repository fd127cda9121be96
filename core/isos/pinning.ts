import type { LinuxIso } from './linux-iso';

export function pinMedium(iso: LinuxIso, options: string, partitionGuid: string): string {
  return iso.family === 'live-boot' ? `live-media=/dev/disk/by-partuuid/${partitionGuid} ${options}` : options;
}

export function unpinMedium(options: string, partitionGuid: string): string {
  return options.replace(`live-media=/dev/disk/by-partuuid/${partitionGuid} `, '');
}

export function clashWarnings(isos: { name: string; iso: LinuxIso }[]): string[] {
  return isos
    .filter(({ iso }, index) => isos.findIndex((other) => other.iso.label === iso.label) < index)
    .map(({ name }) => `${name} has the label of another ISO, and may boot that one's files.`);
}
