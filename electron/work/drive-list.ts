import { messageOf, Refusal } from '../../core/base/errors';
import type { Drive } from '../../core/drives/drive';
import { listDrives, watchDrives } from '../../core/drives/list';
import { ejectDrive } from '../../core/drives/open';
import { draftContents } from '../../core/plan/gather';
import { checkShape } from '../../core/recipe/shape';
import type { AppEvent, Place, WriteSource } from '../contract';
import { loaded } from './recipe-file';

/** Looks for drives only while a screen shows them. */
export class DriveList {
  private stop: Promise<(() => void) | undefined> = Promise.resolve(undefined);

  /** `named` are devices that the system does not list by itself. */
  constructor(
    private readonly named: string[],
    private readonly emit: (event: AppEvent) => void,
  ) {}

  async watch(source: WriteSource | undefined): Promise<void> {
    this.stop = this.stop.then(async (stopPrevious) => {
      stopPrevious?.();
      if (!source) return undefined;
      // The job asks the guards again with the real sources, so a draft that cannot be read now endangers nothing.
      const sources = await sourcesOf(source).catch(() => []);
      return watchDrives((drives: Drive[]) => this.emit({ type: 'drives', drives }), this.named, {
        sources: () => sources,
        onError: (error) => this.emit({ type: 'drives', drives: [], error: messageOf(error) }),
      });
    });
    await this.stop;
  }

  async eject(place: Place): Promise<void> {
    const drives = await listDrives([], this.named);
    const drive = drives.find(({ identity }) => place.kind === 'drive' && identity === place.identity);
    if (!drive) throw new Refusal('That drive is no longer plugged in.');
    await ejectDrive(drive);
  }
}

async function sourcesOf({ draft, image }: WriteSource): Promise<string[]> {
  if (image) return [image];
  if (!draft || checkShape(draft.recipe).length > 0) return [];
  return (await draftContents(loaded(draft), { preview: true })).sources;
}
