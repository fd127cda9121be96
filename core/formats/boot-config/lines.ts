import { foldAscii } from './model';

export interface Line {
  /** In lower case. A comment's key starts with `#`, and a blank line's is empty. */
  key: string;
  value: string;
  /** The whole line, without the blanks around it. */
  text: string;
}

/** Bytes 0x80 to 0x9f. The rest of Windows-1252 equals Unicode. */
const WINDOWS_1252 = '€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ';

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** The lines of a config file, in whichever encoding an editor saved it. */
export function linesOf(bytes: Uint8Array): Line[] {
  return decode(bytes)
    .split(/\r\n?|\n/)
    .map((raw) => {
      // Control characters count as blanks, so that no value can steer a terminal.
      const text = trimBlanks(raw.replace(/[^\t\P{Cc}]|\ufeff/gu, ' '));
      const [key = ''] = text.split(/[ \t]/, 1);
      return { key: foldAscii(key), value: trimBlanks(text.slice(key.length)), text };
    });
}

function trimBlanks(text: string): string {
  const isBlank = (index: number): boolean => text[index] === ' ' || text[index] === '\t';
  let [start, end] = [0, text.length];
  while (start < end && isBlank(start)) start++;
  while (start < end && isBlank(end - 1)) end--;
  return text.slice(start, end);
}

function decode(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // Without a byte-order mark, UTF-16 shows in the zero half of its first letter.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return decodeUtf16(bytes, true);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return decodeUtf16(bytes, false);

  let text = '';
  const marked = first === 0xef && second === 0xbb && bytes[2] === 0xbf;
  for (let start = marked ? 3 : 0, end = start; start < bytes.length; start = end) {
    end = bytes.indexOf(0x0a, start) + 1 || bytes.length;
    text += decodeLine(bytes.subarray(start, end));
  }
  return text;
}

function decodeUtf16(bytes: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = '';
  for (let at = 0; at + 1 < bytes.length; at += 2) text += String.fromCharCode(view.getUint16(at, littleEndian));
  return text;
}

/** Line by line, because an editor may add one line in its own code page to a UTF-8 file. */
function decodeLine(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch {
    return Array.from(bytes, (byte) => WINDOWS_1252[byte - 0x80] ?? String.fromCharCode(byte)).join('');
  }
}
