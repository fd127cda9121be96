const FILE_ALIGNMENT = 0x200;
const PAGE = 0x1000;
const HEADERS_BYTES = 0x400;

// Each program's code is "return EFI_SUCCESS".
const PROCESSORS = {
  x64: { machine: 0x8664, code: '31c0c3' },
  ia32: { machine: 0x014c, code: '31c0c3' },
  aa64: { machine: 0xaa64, code: '000080d2c0035fd6' },
  riscv64: { machine: 0x5064, code: '01458280' },
};

const SUBSYSTEMS = { application: 10, driver: 11, windows: 3 };

export interface ProgramOptions {
  arch?: keyof typeof PROCESSORS;
  subsystem?: keyof typeof SUBSYSTEMS;
  /** Goes into a `.data` section, to make programs differ or to make one large. */
  data?: string | Uint8Array;
  /** More sections by name, such as `.sbat`, `.linux` or `.osrel`. */
  sections?: Record<string, string | Uint8Array>;
}

const roundUp = (value: number, multiple: number) => Math.ceil(value / multiple) * multiple;

/** A tiny EFI program that real firmware starts and that returns at once. It shares no code with the parser. */
export function efiProgram({ arch = 'x64', subsystem = 'application', data, sections = {} }: ProgramOptions = {}) {
  const { machine, code } = PROCESSORS[arch];
  const relocations = Buffer.from('001000000c00000000000000', 'hex');
  const all = { '.text': Buffer.from(code, 'hex'), '.reloc': relocations, ...(data && { '.data': data }), ...sections };
  const [coff, optional] = [0x44, 0x58];
  const directories = optional + (arch === 'ia32' ? 96 : 112);
  const table = directories + 16 * 8;

  const headers = Buffer.alloc(HEADERS_BYTES);
  const parts = [headers];
  let [address, offset, longNames] = [PAGE, HEADERS_BYTES, ''];
  for (const [index, [name, given]] of Object.entries(all).entries()) {
    const content = Buffer.from(given);
    const raw = Buffer.concat([content], roundUp(content.length, FILE_ALIGNMENT));
    const at = table + index * 40;
    headers.write(name.length > 8 ? `/${4 + longNames.length}` : name, at);
    if (name.length > 8) longNames += `${name}\0`;
    for (const [field, value] of [content.length, address, raw.length, offset].entries()) {
      headers.writeUInt32LE(value, at + 8 + field * 4);
    }
    headers.writeUInt32LE(name === '.text' ? 0x60000020 : 0x40000040, at + 36);
    parts.push(raw);
    address += roundUp(content.length, PAGE);
    offset += raw.length;
  }
  if (longNames) {
    const strings = Buffer.from(`size${longNames}`);
    strings.writeUInt32LE(strings.length);
    headers.writeUInt32LE(offset, coff + 8);
    parts.push(strings);
  }

  headers.write('MZ');
  headers.writeUInt32LE(0x40, 0x3c);
  headers.write('PE', 0x40);
  headers.writeUInt16LE(machine, coff);
  headers.writeUInt16LE(Object.keys(all).length, coff + 2);
  headers.writeUInt16LE(table - optional, coff + 16);
  headers.writeUInt16LE(0x22, coff + 18);
  headers.writeUInt16LE(arch === 'ia32' ? 0x10b : 0x20b, optional);
  const fields = { 16: PAGE, 20: PAGE, 32: PAGE, 36: FILE_ALIGNMENT, 56: address, 60: HEADERS_BYTES };
  for (const [at, value] of Object.entries(fields)) headers.writeUInt32LE(value, optional + Number(at));
  headers.writeUInt16LE(SUBSYSTEMS[subsystem], optional + 68);
  headers.writeUInt16LE(0x100, optional + 70);
  headers.writeUInt32LE(16, directories - 4);
  headers.writeUInt32LE(2 * PAGE, directories + 5 * 8);
  headers.writeUInt32LE(relocations.length, directories + 5 * 8 + 4);
  return Buffer.concat(parts);
}

/** An EFI program with the header of a Linux kernel. Only the x86 header has room for the version. */
export function linuxKernel({ version = '6.1.0-test', ...options }: ProgramOptions & { version?: string } = {}) {
  const program = efiProgram(options);
  if (options.arch === 'aa64') {
    program.write('ARMd', 0x38);
  } else {
    program.write('HdrS', 0x202);
    program.writeUInt16LE(0x180, 0x20e);
    program.write(`${version} (builder@example.org) #1`, 0x380);
  }
  return program;
}

/** The text of a `.sbat` section that gives each component its generation. */
export function sbatSection(generations: Record<string, number>) {
  return Object.entries({ sbat: 1, ...generations })
    .map(([component, generation]) => `${component},${generation},Example,${component},1.0,https://example.org\n`)
    .join('');
}
