import type { ConfigFile } from '../../../core/formats/boot-config/model';
import { run } from '../../rigs/tools';
import { compileForHost } from './compile';

type Input = string | Uint8Array;

/** What the loader's C code makes of each case. `probe.c` says which inputs a case has. */
export function probe(name: 'config' | 'sha256' | 'list' | 'pe' | 'smbios' | 'boot', cases: Input[][]) {
  const input = Buffer.concat(
    cases.flat().flatMap((item) => {
      const [bytes, size] = [Buffer.from(item), Buffer.alloc(4)];
      size.writeUInt32LE(bytes.length);
      return [size, bytes];
    }),
  );
  const lines = run(compileForHost('probe'), [name], { input }).trimEnd().split('\n');
  if (lines.length !== cases.length) throw new Error(`${cases.length} cases gave ${lines.length} answers.`);
  return lines.map((line) => {
    const { probe: _, ...answer } = JSON.parse(line);
    return answer;
  });
}

export const probeConfigs = (configs: ConfigFile[][]) =>
  probe(
    'config',
    configs.map((files) => [...files.flatMap(({ path, bytes }) => [path, bytes]), '']),
  );
