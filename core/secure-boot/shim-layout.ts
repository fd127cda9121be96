import { BASE_RELOCATION_TABLE_INDEX } from '../formats/pe/headers';
import type { PeImage } from '../formats/pe/image';

const IMAGE_FILE_RELOCS_STRIPPED = 0x0001;
const IMAGE_SCN_CNT_UNINITIALIZED_DATA = 0x00000080;
const IMAGE_SCN_MEM_DISCARDABLE = 0x02000000;

/** shim has a PE loader of its own, stricter than the firmware's. This says why it would answer "Unsupported". */
export function layoutFault({ coff, optional, directories, sections }: PeImage): string | undefined {
  if (coff.Characteristics & IMAGE_FILE_RELOCS_STRIPPED) return 'its relocations are stripped';
  const section = sections.find(({ Name }) => Name === '.reloc');
  const table = directories[BASE_RELOCATION_TABLE_INDEX];
  if (section && (table?.VirtualAddress !== section.VirtualAddress || table.Size > section.VirtualSize)) {
    return 'its .reloc section is not where its header puts the relocations';
  }
  for (const [index, { Characteristics, VirtualSize, VirtualAddress, PointerToRawData }] of sections.entries()) {
    if (Characteristics & IMAGE_SCN_MEM_DISCARDABLE) continue;
    if (VirtualSize === 0) return `section ${index} is empty`;
    const inHeaders = Math.min(VirtualAddress, PointerToRawData) < optional.SizeOfHeaders;
    if (inHeaders && !(Characteristics & IMAGE_SCN_CNT_UNINITIALIZED_DATA))
      return `section ${index} lies in the headers`;
  }
  return undefined;
}
