// Packages the app for this OS into out/packages. `--dir` stops at the unpacked folder.
import { dirname } from 'node:path';
import { build, type Configuration } from 'electron-builder';
import { messageOf } from '../core/base/errors';
import { electronRuntime, FALLBACK_VERSION } from './electron-runtime';

async function main(args: string[]): Promise<void> {
  const { executable, isFallback } = await electronRuntime();
  if (isFallback) console.error('The fallback runtime is not for release, so this makes the unpacked folder alone.');

  const config: Configuration = {
    extends: 'build/electron-builder.yml',
    // A deb must name a home page. The reserved name stands in for a build that is not published.
    extraMetadata: { homepage: process.env.BOOTPROOF_HOMEPAGE ?? 'https://bootproof.invalid' },
    ...(isFallback && { electronDist: dirname(executable), electronVersion: FALLBACK_VERSION }),
  };
  await build({ dir: isFallback || args.includes('--dir'), config });
}

main(process.argv.slice(2)).catch((error) => {
  console.error(messageOf(error));
  process.exit(1);
});
