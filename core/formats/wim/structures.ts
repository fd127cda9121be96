import { bytes, type Field, struct, text, u8, u16, u32, u64 } from '../struct';

// From Microsoft's "Windows Imaging File Format (WIM)".

const u56: Field<number> = {
  size: 7,
  read: (from, offset) => from.readUIntLE(offset, 6) + from.readUInt8(offset + 6) * 2 ** 48,
  write: (value, into, offset) => into.fill(0, offset + 6, offset + 7).writeUIntLE(value, offset, 6),
};

/** RESHDR_DISK_SHORT. `Size` is what the resource takes in the file. */
export const ResourceHeader = struct('WIM resource header', { Size: u56, Flags: u8, Offset: u64, OriginalSize: u64 });

export const ResourceFlag = { metadata: 0x02, compressed: 0x04, solid: 0x10 } as const;

export const Header = struct('WIM header', {
  ImageTag: text(8),
  cbSize: u32,
  dwVersion: u32,
  dwFlags: u32,
  dwCompressionSize: u32,
  gWIMGuid: bytes(16),
  usPartNumber: u16,
  usTotalParts: u16,
  dwImageCount: u32,
  rhOffsetTable: ResourceHeader,
  rhXmlData: ResourceHeader,
  rhBootMetadata: ResourceHeader,
  dwBootIndex: u32,
  rhIntegrity: ResourceHeader,
  bUnused: bytes(60),
});

export const IMAGE_TAG = 'MSWIM';
export const HeaderFlag = { spanned: 0x08, writeInProgress: 0x40 } as const;

/** RESHDR_DISK: one line of the offset table. */
export const TableEntry = struct('WIM offset table', {
  Base: ResourceHeader,
  usPartNumber: u16,
  dwRefCount: u32,
  bHash: bytes(20),
});
