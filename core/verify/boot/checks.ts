import type { Check } from '../../base/check';
import { hasReached } from '../../base/stages';
import { worded } from '../../base/wording';
import type { Boot } from './boot';

/** A `boot` check for the way from the firmware to the menu, and a `boot-entry` check for each entry. */
export function checksOf(boots: readonly Boot[], hasLoader: boolean): Check[] {
  const [first] = boots;
  const ran = boots.filter(({ status, stage }) => status !== 'skipped' || stage !== 'none');
  if (first && ran.length === 0) {
    const advice = first.advice ?? first.message;
    return [{ id: 'boot', status: 'skipped', message: 'The emulated boot did not run.', advice }];
  }
  const machineOf = ({ arch, keys }: Boot): string => `${arch} ${keys}`;
  const machines = [...new Set(ran.map(machineOf))];
  const menuChecks = machines.flatMap((machine) => {
    const onMachine = ran.filter((boot) => machineOf(boot) === machine);
    return menuCheck(onMachine, hasLoader);
  });
  return [...menuChecks, ...boots.map(entryCheck)];
}

function menuCheck(boots: readonly Boot[], hasLoader: boolean): Check[] {
  const stuck = boots.find(({ stage, status }) => stage === 'none' && status === 'fail');
  if (stuck) return [{ id: 'boot', status: 'fail', message: withEvidence(stuck), advice: adviceOf(stuck) }];
  const reached = boots.find(({ stage }) => hasReached(stage, 'loader'));
  if (!reached) return [];

  const key = reached.keys === 'enrolled' ? " and the stick's key enrolled in shim" : '';
  const firmware = `${reached.arch} UEFI firmware${reached.secureBoot ? ` with Secure Boot on${key}` : ''}`;
  const menu = reached.receipt?.menu === 'signed' ? 'the signed menu' : worded('the loader', 'the boot menu');
  const message = hasLoader
    ? `Under ${firmware}, ${menu} ${worded("read this stick's config through its own volume", 'started and found its entries')}.`
    : `The disk's boot program was started by ${firmware}.`;
  return [{ id: 'boot', status: 'pass', message }];
}

function entryCheck(boot: Boot): Check {
  const { title, status, stage } = boot;
  if (status === 'fail' && stage === 'none') {
    return { id: 'boot-entry', status: 'skipped', message: `"${title}" was not started.` };
  }
  const message = `"${title}": ${status === 'pass' ? boot.message : withEvidence(boot)}`;
  return { id: 'boot-entry', status, message, advice: adviceOf(boot) };
}

function withEvidence({ message, evidence }: Boot): string {
  return evidence ? `${message} ${evidence}` : message;
}

function adviceOf({ status, advice, secureBoot, stage }: Boot): string | undefined {
  if (advice || status !== 'fail') return advice;
  return secureBoot && !hasReached(stage, 'kernel')
    ? 'See the screenshot and the Secure Boot forecast. A stick with its own key boots only where that key is enrolled.'
    : 'See the screenshot for what the machine showed.';
}
