import { readdir, readFile, stat } from 'node:fs/promises';
import { basename, dirname, join, parse } from 'node:path';
import { MiB } from '../base/sizes';

const MAX_LIST_BYTES = 4 * MiB;
const MAX_LISTS = 64;
const MAX_LINE_LENGTH = 4096;

/** `SHA256SUMS`, `sha256sum.txt`, `x.iso.sha256`, Fedora's `…-CHECKSUM`, Gentoo's `….DIGESTS`, a browser's `… (1)`. */
const LIST_NAME = /(sha-?256(sums?)?|checksums?|digests)( ?\(\d+\))?(\.txt|\.asc)?$/i;

const GNU_LINE = /^(?<escaped>\\)?(?<digest>[0-9a-f]{64})(?:[ \t]+\*?(?<name>.+))?$/i;
const BSD_LINE = /^(?<escaped>\\)?SHA2?-?256 ?\((?<name>.+)\) ?= ?(?<digest>[0-9a-f]{64})$/i;

export interface PublishedDigest {
  sha256: string;
  /** The name of the file that gives it. */
  from: string;
}

/** The SHA-256 that a checksum file beside a download gives for it. A file named after the download counts first. */
export async function findPublishedDigest(path: string): Promise<PublishedDigest | undefined> {
  const [folder, name] = [dirname(path), basename(path)];
  const isOwn = (list: string): boolean => [name, parse(name).name].includes(list.replace(LIST_NAME, '').slice(0, -1));
  const lists = (await readdir(folder).catch(() => []))
    .filter((list) => list !== name && LIST_NAME.test(list))
    .sort((a, b) => Number(isOwn(b)) - Number(isOwn(a)) || (a < b ? -1 : 1));

  for (const from of lists.slice(0, MAX_LISTS)) {
    const lines = digestLines(await readList(join(folder, from)));
    const named = lines.filter((line) => line.name?.split(/[/\\]/).at(-1) === name);
    // openSUSE's x-Current.iso.sha256 names the dated file that x-Current.iso stands for.
    const lone = lines.length === 1 && isOwn(from) && (from.startsWith(name) || lines[0]?.name === undefined);
    const exact = lines.find((line) => line.name === name || line.name === `./${name}`);
    // Files of one name in several folders, such as Debian's mini.iso, cannot be told apart.
    const agreed = new Set(named.map(({ sha256 }) => sha256)).size === 1 ? named[0] : undefined;
    const line = exact ?? agreed ?? (lone ? lines[0] : undefined);
    if (line) return { sha256: line.sha256, from };
  }
  return undefined;
}

/** Empty for what is no readable list: the download itself may still be good. */
async function readList(path: string): Promise<string> {
  try {
    const stats = await stat(path);
    if (!stats.isFile() || stats.size > MAX_LIST_BYTES) return '';
    const bytes = await readFile(path);
    // Windows PowerShell redirects output as UTF-16.
    return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
  } catch {
    return '';
  }
}

function digestLines(list: string): { sha256: string; name?: string }[] {
  return signedPart(list.split('\n').map((line) => line.trim())).flatMap((line) => {
    const fields = line.length <= MAX_LINE_LENGTH && (GNU_LINE.exec(line) ?? BSD_LINE.exec(line))?.groups;
    if (!fields) return [];
    const name = fields.escaped ? fields.name?.replace(/\\(.)/g, (_, c) => (c === 'n' ? '\n' : c)) : fields.name;
    return { sha256: (fields.digest as string).toLowerCase(), name };
  });
}

/** Of a clear-signed list, only the text under the signature counts: that is what `gpg --verify` vouches for. */
function signedPart(lines: string[]): string[] {
  const start = lines.indexOf('-----BEGIN PGP SIGNED MESSAGE-----');
  if (start < 0) return lines;
  const end = lines.indexOf('-----BEGIN PGP SIGNATURE-----', start);
  return lines.slice(start + 1, end < 0 ? undefined : end).map((line) => line.replace(/^- /, ''));
}
