import type { Report } from '../../core/verify/report';
import { print } from '../terminal';

export function printEnrolment({ secureBoot }: Report): void {
  if (secureBoot.some(({ outcome }) => outcome === 'boots-after-enrolment')) print('See docs/secure-boot.md.');
}
