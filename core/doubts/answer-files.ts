import { findAnswerFile, ROOT_ANSWER_FILE } from '../isos/answer-files';
import { findMatches } from '../isos/families';
import type { EntryInView, Objection, VolumeView } from './stick-view';

const ANSWER_FOLDERS = [
  '',
  '/sources',
  '/$OEM$/$$/Panther',
  '/sources/$OEM$/$$/Panther',
  '/*/sources/$OEM$/$$/Panther',
];

/** Setup takes the first answer file that it finds at the root of any removable volume, whichever Windows it is for. */
export async function doubtAnswerFiles({ stick, entry }: EntryInView): Promise<Objection[]> {
  const windows = stick.volumes.filter(({ kind }) => kind === 'windows');
  const own = windows.find(({ entries }) => entries[0]?.id === entry.id);
  if (!own) return [];
  const strayOn = (place: string): Objection[] => [
    {
      code: 'answer-file',
      message: `The Setup of ${own.name} may follow ${ROOT_ANSWER_FILE} on ${place}, since it searches every volume of the stick.`,
      advice: 'To be sure, put them on separate sticks.',
    },
  ];

  const [boot] = stick.volumes;
  if ((await boot?.files?.find(ROOT_ANSWER_FILE)) && (await hasAnswers(own))) return strayOn('the boot volume');
  for (const other of windows) {
    if (other !== own && (await other.files?.find(ROOT_ANSWER_FILE))) return strayOn(`the partition of ${other.name}`);
  }
  return [];
}

async function hasAnswers({ files }: VolumeView): Promise<boolean> {
  for (const folder of ANSWER_FOLDERS) {
    const paths = files ? await findMatches(files, `${folder}/*unattend.xml`) : [];
    if (findAnswerFile(paths.map((path) => ({ path })))) return true;
  }
  return false;
}
