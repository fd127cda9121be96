import { ENROLMENT_INTRODUCTION, enrolmentSteps, LASTING_CHANGES } from '../../core/base/enrolment-steps';
import { hasSignedMenu } from '../../core/base/signed-menu';
import type { Report } from '../../core/verify/report';
import { print } from '../terminal';

/** Only for a stick that boots through shim. */
export function printEnrolment(report: Report): void {
  if (!report.secureBoot.some(({ outcome }) => outcome === 'boots-after-enrolment')) return;
  print();
  print({ text: ENROLMENT_INTRODUCTION, as: 'bold' });
  const steps = enrolmentSteps(hasSignedMenu(report));
  for (const [index, { text }] of steps.entries()) print(`  ${index + 1}. ${text}`);
  for (const change of LASTING_CHANGES) print({ text: 'note: ', as: 'warn' }, change);
  print('The app, and docs/secure-boot.md, show these steps with pictures.');
}
