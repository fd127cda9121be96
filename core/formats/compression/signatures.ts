export type Compression = 'none' | 'gzip' | 'xz' | 'zstd' | 'zip';

export const SIGNATURE_BYTES = 512;

// Matched against the first bytes in hexadecimal.
const COMPRESSIONS: [RegExp, Compression][] = [
  [/^1f8b08/, 'gzip'],
  [/^fd377a585a00/, 'xz'],
  [/^(28b52ffd|5.2a4d18)/, 'zstd'],
  [/^504b(0304|0506|0708)/, 'zip'],
];

const UNPACK = 'Unpack it, and flash the image that it holds.';
const CONVERT = 'Convert it to a raw image first: qemu-img convert -O raw.';

const OTHER_CONTAINERS: [RegExp, string][] = [
  [/^425a683.314159265359/, `is compressed with bzip2. ${UNPACK}`],
  [/^04224d18/, `is compressed with LZ4. ${UNPACK}`],
  [/^4c5a495001/, `is compressed with lzip. ${UNPACK}`],
  [/^377abcaf271c/, `is a 7-Zip archive. ${UNPACK}`],
  [/^526172211a07/, `is a RAR archive. ${UNPACK}`],
  [/^.{514}7573746172(00|20)/, `is a tar archive. ${UNPACK}`],
  [/^514649fb/, `is a QCOW virtual disk. ${CONVERT}`],
  [/^4b444d56/, `is a VMDK virtual disk. ${CONVERT}`],
  [/^7668647866696c65/, `is a VHDX virtual disk. ${CONVERT}`],
  [/^636f6e6563746978/, `is a dynamic VHD virtual disk. ${CONVERT}`],
  [/^.{128}7f10dabe/, `is a VDI virtual disk. ${CONVERT}`],
  [/^3aff26ed/, 'is an Android sparse image. Convert it to a raw image first: simg2img.'],
];

export function compressionOf(head: Buffer): Compression {
  return match(COMPRESSIONS, head) ?? 'none';
}

/** Why bytes that start like this are no raw image, and what to do: the rest of a sentence about them. */
export function whyNotRaw(head: Buffer): string | undefined {
  if (isWebPage(head)) return 'is a web page, which a download link sometimes gives. Download the image again.';
  const compression = compressionOf(head);
  return compression === 'none' ? match(OTHER_CONTAINERS, head) : `is compressed again, with ${compression}. ${UNPACK}`;
}

export function isWebPage(head: Buffer): boolean {
  return /^\s*<(!doctype|html)/i.test(head.toString('utf8', 0, SIGNATURE_BYTES));
}

function match<T>(signatures: [RegExp, T][], head: Buffer): T | undefined {
  const hex = head.toString('hex', 0, SIGNATURE_BYTES);
  return signatures.find(([signature]) => signature.test(hex))?.[1];
}
