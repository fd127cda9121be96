import { hostFile } from '../../../core/disk/host-file';
import { analyseIso, type LinuxIso } from '../../../core/isos/analyse';
import { type IsoOptions, makeIso } from '../../rigs/iso';

/** Analyses the ISO at a path, or one that is mastered for the purpose. */
export async function analysed(iso: IsoOptions | string) {
  return (await analyseIso(hostFile(typeof iso === 'string' ? iso : makeIso(iso)))) as LinuxIso;
}
