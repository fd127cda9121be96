import type { Report } from '../../core/verify/report';
import { print } from '../terminal';

/** The flags of `verify` by which a stick may fail that passes without them. */
export interface Demands {
  against?: string;
  arch?: string;
  secureBoot?: boolean;
  certificate?: string;
  hardware?: boolean;
  strict?: boolean;
}

/** The last line of a result: what would add most to what is known of these sticks. */
export function printNextStep(reports: readonly Report[], demands: Demands): void {
  const step = nextStep(reports, demands);
  if (!step) return;
  print();
  print({ text: 'Next: ', as: 'bold' }, step);
}

function nextStep(reports: readonly Report[], demands: Demands): string | undefined {
  const verify = (some: readonly Report[]): string =>
    `bootproof verify ${some.map(({ target }) => quoted(target)).join(' ')}`;
  const failed = reports.filter(({ verdict }) => verdict.status === 'fail');
  if (failed.length > 0) return `mend what is marked ✗, then run: ${verify(failed)}${sameFlags(failed, demands)}`;

  const missing = reports.flatMap(({ boots }) => boots).find(({ status, advice }) => status === 'skipped' && advice);
  const unbooted = reports.filter(({ levels }) => levels.emulatedBoot === 'skipped');
  if (unbooted.length > 0 && !missing) return `boot it in the emulator: ${verify(unbooted)} --boot`;
  if (unbooted.length > 0) return `install the emulator as said above, then run: ${verify(unbooted)} --boot`;

  const unproven = reports.filter(({ levels, fingerprint }) => levels.hardware === 'skipped' && fingerprint);
  if (unproven.length > 0) return `start a real machine from it, then run: ${verify(unproven)} --hardware`;
  return reports.length > 0 ? 'start your machine from it.' : undefined;
}

/** A second try must ask as much as the first, or it would pass with nothing mended. */
function sameFlags(failed: readonly Report[], demands: Demands): string {
  const { against, arch, secureBoot, certificate, hardware, strict } = demands;
  const hasBooted = failed.some(({ levels }) => levels.emulatedBoot !== 'skipped');
  const flags = [
    against && `--against ${quoted(against)}`,
    hasBooted && '--boot',
    arch && `--arch ${arch}`,
    secureBoot === true && '--secure-boot',
    secureBoot === false && '--no-secure-boot',
    certificate && `--certificate ${quoted(certificate)}`,
    hardware && '--hardware',
    strict && '--strict',
  ];
  return flags.map((flag) => (flag ? ` ${flag}` : '')).join('');
}

/** As one word for the shell, so that the line can be pasted whatever the name holds. */
function quoted(path: string): string {
  const name = path.startsWith('-') ? `./${path}` : path;
  if (process.platform === 'win32') return /^[\w./:\\-]+$/.test(name) ? name : `'${name.replaceAll("'", "''")}'`;
  return /^[\w./-]+$/.test(name) ? name : `'${name.replaceAll("'", "'\\''")}'`;
}
