/** An SMBIOS structure: its formatted part after the header, then its strings. */
function structure(type: number, fields: number[], strings: string[]) {
  const header = Buffer.of(type, 4 + fields.length, type, 0);
  return Buffer.concat([header, Buffer.from(fields), Buffer.from(`${strings.join('\0')}\0\0`)]);
}

export function smbiosTable(vendor: string, maker: string, model: string) {
  return Buffer.concat([
    structure(0, [1, 2, ...Array(18).fill(0)], [vendor, '1.2']),
    structure(1, [1, 2, 0, 3, ...Array(19).fill(7)], [maker, model, 'SERIAL']),
    structure(127, [], []),
  ]);
}

/** QEMU's arguments for a machine that passes for a laptop. */
export const PHYSICAL = [
  ...['-cpu', 'qemu64,-hypervisor', '-smbios', 'type=0,vendor=Acme,version=A17'],
  ...['-smbios', 'type=1,manufacturer=Acme,product=Roadrunner 14,serial=SN-SECRET'],
];
