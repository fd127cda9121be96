import { formatSize } from '../base/sizes';
import { type Content, withContent } from '../disk/content';
import { readBytes } from '../disk/disk';
import { bytes, struct, text, u64 } from '../formats/struct';
import { familyOf, findMatches, traitsOf } from '../isos/families';
import { wordsOf } from '../isos/options';
import { answersTo, namingsIn } from './named-volumes';
import type { EntryInView, Objection, VolumeView } from './stick-view';

const squashfsHeader = struct('SquashFS superblock', { s_magic: text(4), unused: bytes(36), bytes_used: u64 });

const NAMES_THE_MEDIUM =
  /^(root|live-media|bootfrom|inst\.(stage2|repo)|(arch|m)iso\w+|coreos\.liveiso|b(oot)?(uuid|lab(el)?))$/;

/** A live system whose own root image is missing stops in its initrd, or goes on with that of another ISO. */
export async function doubtRootImage(subject: EntryInView): Promise<Objection[]> {
  const { linux, home, name } = subject;
  if (!linux) return [];
  const { rootImages } = traitsOf(familyOf(linux.kernel, linux.options, home?.iso.marks ?? []));
  const patterns = rootImages?.(wordsOf(linux.options)) ?? [];
  const media = mediaOf(subject, linux.options);
  if (patterns.length === 0 || media.length === 0) return [];

  const objections: Objection[] = [];
  let isFound = false;
  for (const { files, name: volumeName } of media) {
    if (!files) continue;
    for (const pattern of patterns) {
      for (const path of await findMatches(files, pattern)) {
        isFound = true;
        const fault = await faultOf(await files.find(path));
        if (!fault) continue;
        const message = `The root image ${path} of ${volumeName} ${fault}, so its system cannot start.`;
        objections.push({ code: 'root-image', message, advice: 'Download or build it again.' });
      }
    }
  }
  if (isFound) return objections;

  const isOwn = media.length === 1 && media[0]?.guid === home?.guid;
  const message = isOwn
    ? `${home?.name} lacks its root image, ${patterns[0]}, so it cannot start a system of its own.`
    : `${name} needs a root image, ${patterns[0]}, and the stick has none where its options look.`;
  const advice = isOwn ? 'Download the ISO again, or correct the options.' : 'Add it, or correct the options.';
  return [{ code: 'root-image', message, advice }];
}

/** The volumes that should hold it. None if the options name one that is not on the stick, which is told elsewhere. */
function mediaOf({ stick, home }: EntryInView, options: string): VolumeView[] {
  const namings = namingsIn(options).filter(({ key }) => NAMES_THE_MEDIUM.test(key));
  const naming = namings.at(-1);
  if (!naming) return home ? [home] : stick.volumes;
  if (home && answersTo(home, naming)) return [home];
  return stick.volumes.filter((volume) => volume.files && answersTo(volume, naming));
}

/** The image is undefined if it is a folder, which live-boot takes too. */
async function faultOf(image: Content | undefined): Promise<string | undefined> {
  if (!image) return undefined;
  if (image.size === 0) return 'is empty';
  if (image.size < squashfsHeader.size) return undefined;
  const header = await withContent(image, (source) => readBytes(source, 0, squashfsHeader.size));
  const { s_magic, bytes_used } = squashfsHeader.read(header);
  return s_magic === 'hsqs' && bytes_used > image.size
    ? `is cut short by ${formatSize(bytes_used - image.size)}`
    : undefined;
}
