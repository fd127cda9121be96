import type { SecureBoot } from '../../emulator/choose-firmware';
import { certificateOn } from '../../secure-boot/stick-files';
import type { ReadBack } from '../read-back-result';
import type { Boot } from './boot';
import type { BootSubject } from './subjects';

/**
 * The keys to boot an entry under, of which the first that an emulator has is taken. Undefined is Secure Boot off.
 * Unless the user has chosen, an entry that is forecast to boot on a stock PC is held to that.
 */
export async function keysFor(
  { entry, arch }: BootSubject,
  today: ReadBack,
  chosen: Pick<SecureBoot, 'certificate'> | false | undefined,
): Promise<(SecureBoot | undefined)[]> {
  const ofLoader = today.secureBoot.filter(({ subject, id }) => subject === 'loader' && id.endsWith(arch));
  const ofEntry = today.secureBoot.find(({ subject, id }) => subject === 'entry' && id === entry);
  const forecasts = [...ofLoader, ofEntry];
  if (chosen === false) return [undefined];
  if (chosen === undefined) {
    const bootsOnStock = forecasts.every((forecast) => forecast?.outcome === 'boots');
    if (!bootsOnStock) return [undefined];
    const needs2023 = forecasts.some((forecast) => forecast?.only2023);
    return [{ authority: needs2023 ? 2023 : 2011 }, undefined];
  }
  // A stick that needs it is tried as a machine meets it after the one enrolment.
  const needsEnrolment = forecasts.some((forecast) => forecast?.outcome === 'boots-after-enrolment');
  if (!needsEnrolment || !today.stick) return [chosen];
  const certificate = await certificateOn(today.stick);
  return [{ ...chosen, enrolled: certificate?.raw }];
}

export function nameOfKeys({ certificate, enrolled }: SecureBoot): Boot['keys'] {
  if (enrolled) return 'enrolled';
  return certificate ? 'certificate' : 'microsoft';
}
