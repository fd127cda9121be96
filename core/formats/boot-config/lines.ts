import { foldAscii } from './model';

export interface ConfigLine {
  /** In lower case. A comment's key starts with `#`, and a blank line's is empty. */
  key: string;
  value: string;
  /** The value stood between double quotes, which are dropped as systemd-boot drops them. */
  isQuoted: boolean;
  /** The whole line, without the blanks around it. */
  text: string;
}

/** Bytes 0x80 to 0x9f. The rest of Windows-1252 equals Unicode. */
const WINDOWS_1252 = '€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ';

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** The lines of a config file, in whichever encoding an editor saved it. */
export function linesOf(bytes: Uint8Array): ConfigLine[] {
  return decode(bytes)
    .split(/\r\n?|\n/)
    .map((raw) => {
      // Control characters count as blanks, so that no value can steer a terminal.
      const text = trimBlanks(raw.replace(/[^\t\P{Cc}]|\ufeff/gu, ' '));
      const [key = ''] = text.split(/[ \t]/, 1);
      const value = trimBlanks(text.slice(key.length));
      const isQuoted = value.startsWith('"') && value.endsWith('"');
      return { key: foldAscii(key), value: isQuoted ? trimBlanks(value.slice(1, -1)) : value, isQuoted, text };
    });
}

export function encodingOf(bytes: Uint8Array): 'UTF-8' | 'UTF-16' | 'code page' {
  if (utf16OrderOf(bytes)) return 'UTF-16';
  return decodeUtf8(bytes) === undefined ? 'code page' : 'UTF-8';
}

function trimBlanks(text: string): string {
  const isBlank = (index: number): boolean => text[index] === ' ' || text[index] === '\t';
  let [start, end] = [0, text.length];
  while (start < end && isBlank(start)) start++;
  while (start < end && isBlank(end - 1)) end--;
  return text.slice(start, end);
}

/** Without a byte-order mark, UTF-16 shows in the zero half of its first letter. */
function utf16OrderOf([first, second]: Uint8Array): 'little' | 'big' | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'little';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'big';
  return undefined;
}

function decode(bytes: Uint8Array): string {
  const order = utf16OrderOf(bytes);
  if (order) return decodeUtf16(bytes, order === 'little');

  let text = '';
  const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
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
  const inCodePage = (byte: number): string => WINDOWS_1252[byte - 0x80] ?? String.fromCharCode(byte);
  return decodeUtf8(bytes) ?? Array.from(bytes, inCodePage).join('');
}

function decodeUtf8(bytes: Uint8Array): string | undefined {
  try {
    return utf8.decode(bytes);
  } catch {
    return undefined;
  }
}
