import type { Iso } from '../isos/analyse';
import { findAnswerFile } from '../isos/answer-files';
import { forecastCheck } from '../isos/download/check';
import type { IsoOffer } from './contents';
import type { OpenedIso } from './open-iso';
import { schemeOf } from './persistence';

export function offerOf({ name, size, iso, partition, download }: OpenedIso): IsoOffer {
  const items = itemsOf(iso);
  const leftOut = iso.kind === 'linux' ? iso.leftOut : [];
  const checksum = download && forecastCheck(download);
  const canPersist = iso.kind === 'linux' && schemeOf(iso, iso.items[0]) !== undefined;
  const answerFile = iso.kind === 'windows' ? findAnswerFile(iso.tree.files) : undefined;
  const key = partition.key.replace(/\.iso$/, '');
  const isWorthFlashing = iso.kind === 'linux' && iso.isWorthFlashing;
  return {
    key,
    name,
    kind: iso.kind,
    size,
    items,
    leftOut,
    ownMenu: ownMenuChoice(iso),
    isWorthFlashing,
    canPersist,
    answerFile,
    checksum,
  };
}

function itemsOf(iso: Iso): IsoOffer['items'] {
  if (iso.kind === 'linux') {
    return iso.items.map(({ id, stickTitle, options, architecture }) => ({
      id,
      title: stickTitle,
      options,
      architecture,
    }));
  }
  const { title } = iso;
  return iso.bootFiles.map(({ architecture }) => ({ id: architecture, title, options: '', architecture }));
}

function ownMenuChoice(iso: Iso): IsoOffer['ownMenu'] {
  if (iso.kind !== 'linux' || !iso.offersOwnMenu) return 'none';
  return iso.ownMenu && iso.items.length === 1 ? 'needed' : 'optional';
}
