// Builds the emulator of the Windows package into out/emulator. It runs on Debian 12.
import { messageOf } from '../../core/base/errors';
import { buildEmulator, EMULATOR_FOLDER } from './emulator';

try {
  buildEmulator(EMULATOR_FOLDER);
  console.error(`Made ${EMULATOR_FOLDER}.`);
} catch (error) {
  console.error(messageOf(error));
  process.exit(1);
}
