export const MAX_FILE_BYTES = 2 ** 32 - 1;
export const MAX_NAME_UNITS = 255;
export const LABEL_CHARACTERS = 11;

const FORBIDDEN_IN_NAME = /["*/:<>?\\|]/;
const UNSTORABLE = /[\p{Cc}\p{Cs}\uffff]/u;
const DEVICE_NAME = /^(con|prn|aux|nul|com[1-9]|lpt[1-9])(?:\.|$)/i;
const FORBIDDEN_IN_LABEL = /[^\w !#$%&'()@^`{}~-]/u;

/** Why one name of a path cannot be on a FAT volume, as a sentence. */
export function nameProblem(name: string): string | undefined {
  if (name === '') return 'A name cannot be empty.';
  if (name.length > MAX_NAME_UNITS) return `FAT allows ${MAX_NAME_UNITS} characters in a name, not ${name.length}.`;
  const forbidden = FORBIDDEN_IN_NAME.exec(name)?.[0] ?? UNSTORABLE.exec(name)?.[0];
  if (forbidden) return `FAT does not allow ${describeCharacter(forbidden)} in a name.`;
  if (/^ |[ .]$/.test(name)) return 'FAT does not allow a name to start with a space, or to end with a space or a dot.';
  const device = DEVICE_NAME.exec(name)?.[1];
  return device && `Windows takes ${device.toUpperCase()} for a device, and cannot open a file of that name.`;
}

export function labelProblem(label: string): string | undefined {
  const forbidden = FORBIDDEN_IN_LABEL.exec(label)?.[0];
  if (forbidden) {
    return `A FAT label cannot hold ${describeCharacter(forbidden)}. Use letters without accents, digits, spaces, "-" and "_".`;
  }
  if (label.length === 0 || label.length > LABEL_CHARACTERS) {
    return `A FAT label has 1 to ${LABEL_CHARACTERS} characters, not ${label.length}.`;
  }
  return label.trim() === label ? undefined : 'A FAT label cannot start or end with a space.';
}

/** The nearest that a volume can carry: FAT stores labels in capitals. */
export function storedLabel(label: string): string {
  return label
    .trim()
    .replace(new RegExp(FORBIDDEN_IN_LABEL, 'gu'), '_')
    .slice(0, LABEL_CHARACTERS)
    .trim()
    .toUpperCase();
}

/** Two names, or two paths, are the same to FAT when they fold to the same text. */
export function foldName(name: string): string {
  if (!/[^ -~]/.test(name)) return name.toUpperCase();
  // FAT maps one UTF-16 unit to one, and none into ASCII: "ß" is not "SS", nor "ı" "I".
  return name.replace(/[a-z]+|[^ -~]/g, (part) => {
    const upper = part.toUpperCase();
    return part <= '~' || (upper.length === 1 && upper > '~') ? upper : part;
  });
}

function describeCharacter(character: string): string {
  if (!UNSTORABLE.test(character)) return character === '"' ? 'a quotation mark' : `"${character}"`;
  return `the character U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`;
}
