import { FormatError } from '../../base/errors';
import { MiB } from '../../base/sizes';
import { bytes, struct, text, u16, u32, u64 } from '../struct';
import { type PeImage, readSection, textUpToNul } from './image';

// `grub-mkimage` puts GRUB's modules and its prefix in one section. A signed GRUB loads no others.

const MAX_MODULES_BYTES = 32 * MiB;
const MAGIC = 'mimg';
const OBJECT_TYPE = { elf: 0, prefix: 3 };
const PE32_PLUS = 0x20b;

const OBJECT_HEADER = struct('GRUB module header', { type: u32, size: u32 });

const LAYOUT_32 = {
  info: struct('GRUB module table', { magic: text(4), offset: u32, size: u32 }),
  elf: struct('ELF header', {
    before: bytes(32),
    e_shoff: u32,
    between: bytes(10),
    e_shentsize: u16,
    e_shnum: u16,
    e_shstrndx: u16,
  }),
  section: struct('ELF section', { sh_name: u32, between: bytes(12), sh_offset: u32 }),
};

const LAYOUT_64 = {
  info: struct('GRUB module table', { magic: text(4), padding: u32, offset: u64, size: u64 }),
  elf: struct('ELF header', {
    before: bytes(40),
    e_shoff: u64,
    between: bytes(10),
    e_shentsize: u16,
    e_shnum: u16,
    e_shstrndx: u16,
  }),
  section: struct('ELF section', { sh_name: u32, between: bytes(20), sh_offset: u64 }),
};

const MAX_ELF_SECTIONS = 256;
const MAX_NAME_BYTES = 256;

type ModuleLayout = typeof LAYOUT_32 | typeof LAYOUT_64;

/** What is built into a GRUB. */
export interface Grub {
  modules: string[];
  /** The folder in which it looks for `grub.cfg`. */
  prefix?: string;
}

/** Undefined for any other program. */
export async function readGrub(image: PeImage): Promise<Grub | undefined> {
  const section = await readSection(image, 'mods', MAX_MODULES_BYTES);
  if (section?.toString('latin1', 0, MAGIC.length) !== MAGIC) return undefined;
  try {
    return readObjects(section, image.optional.Magic === PE32_PLUS ? LAYOUT_64 : LAYOUT_32);
  } catch (error) {
    if (error instanceof FormatError) return undefined;
    throw error;
  }
}

function readObjects(section: Buffer, layout: ModuleLayout): Grub {
  const grub: Grub = { modules: [] };
  const info = layout.info.read(section);
  for (let offset = info.offset; offset < info.size; ) {
    const { type, size } = OBJECT_HEADER.read(section, offset);
    if (size < OBJECT_HEADER.size) throw new FormatError('A GRUB module has no size.');
    const object = section.subarray(offset + OBJECT_HEADER.size, offset + size);
    if (type === OBJECT_TYPE.elf) grub.modules.push(moduleName(object, layout));
    if (type === OBJECT_TYPE.prefix) grub.prefix = nameAt(object, 0);
    offset += size;
  }
  return grub;
}

function moduleName(elf: Buffer, layout: ModuleLayout): string {
  const { e_shoff, e_shentsize, e_shnum, e_shstrndx } = layout.elf.read(elf);
  const names = layout.section.read(elf, e_shoff + e_shstrndx * e_shentsize);
  for (let index = 0; index < Math.min(e_shnum, MAX_ELF_SECTIONS); index++) {
    const { sh_name, sh_offset } = layout.section.read(elf, e_shoff + index * e_shentsize);
    if (nameAt(elf, names.sh_offset + sh_name) === '.modname') return nameAt(elf, sh_offset);
  }
  throw new FormatError('A GRUB module has no name.');
}

function nameAt(object: Buffer, offset: number): string {
  return textUpToNul(object.subarray(offset, offset + MAX_NAME_BYTES));
}
