import type { ByteSource } from '../../disk/disk';
import { ChunkReader, drain, withReader } from './chunk-reader';
import type { Chunks, Packed } from './chunks';
import { damaged } from './errors';
import { chooseMember, isFile, isNamedLikeImage, refuseCrowd, severalImages } from './members';
import { DISK_START_BYTES, startsLikeDisk } from './signatures';
import { type TarMember, tarMembers } from './tar-reader';

interface ListedMember {
  index: number;
  name: string;
  size: number;
}

/** The image in the tar archive that `outer` unpacks to. */
export async function openTar(source: ByteSource, outer: Packed): Promise<Packed> {
  const { member, amongOthers, unlisted } = await findImage(outer.unpack(source));
  return {
    size: member.size,
    member: member.name,
    amongOthers,
    unlisted,
    unpack: (from, onTrailer) => withReader(outer.unpack(from, onTrailer), (reader) => extract(reader, member)),
  };
}

/** Stops at the first file that is plainly a disk, since to list the rest is to unpack it. */
async function findImage(
  archive: Chunks,
): Promise<{ member: ListedMember } & Pick<Packed, 'amongOthers' | 'unlisted'>> {
  const reader = new ChunkReader(archive);
  const listed: ListedMember[] = [];
  try {
    for await (const member of tarMembers(reader)) {
      const entry = { index: listed.length, name: member.name, size: member.size };
      if (await isDisk(member)) return { member: entry, unlisted: true };
      refuseCrowd(listed.push(entry));
    }
  } finally {
    await reader.close();
  }
  return chooseMember(listed);
}

async function* extract(reader: ChunkReader, image: ListedMember): Chunks {
  let index = 0;
  for await (const member of tarMembers(reader)) {
    if (index === image.index) yield* member.chunks;
    else if (await isDisk(member)) throw severalImages([image.name, member.name]);
    index++;
  }
  if (index <= image.index) throw damaged();
  // The checksum of the compression around the archive comes last.
  await drain(reader.rest());
}

/** A member that is no disk is read to its end, so that the next can follow. */
async function isDisk({ name, chunks }: TarMember): Promise<boolean> {
  if (!isFile(name) || !isNamedLikeImage(name)) return false;
  const reader = new ChunkReader(chunks);
  if (startsLikeDisk(await reader.takeUpTo(DISK_START_BYTES))) return true;
  await drain(reader.rest());
  return false;
}
