import type { SbatRow } from '../formats/pe/sbat';

/** An SBAT level: from its date on, each component's generations below the one given are refused. */
export interface SbatLevel {
  /** As shim writes it: year, month, day and a two-digit count. */
  date: string;
  minimum: Record<string, number>;
}

// From SbatLevel_Variable.txt in shim's sources. Each level is given with only what it raised.

/** Levels that released shims and Windows Update put on machines. */
const IN_FORCE: SbatLevel[] = [
  { date: '2022052400', minimum: { grub: 2 } },
  { date: '2022111500', minimum: { shim: 2, grub: 3 } },
  { date: '2023012900', minimum: { 'grub.debian': 4 } },
  { date: '2024010900', minimum: { shim: 4 } },
  { date: '2024040900', minimum: { grub: 4, 'grub.peimage': 2 } },
  { date: '2025021800', minimum: { grub: 5 } },
  { date: '2025051000', minimum: { 'grub.proxmox': 2 } },
];

/** Levels that shim's maintainers have published, and that shim 16.1 does not carry. */
const ANNOUNCED: SbatLevel[] = [
  { date: '2025112400', minimum: { grub: 6 } },
  { date: '2026092500', minimum: { grub: 7 } },
  { date: '2026102600', minimum: { 'fwupd-efi': 2 } },
];

export interface SbatStanding {
  component: string;
  generation: number;
  /** The day since which updated machines refuse this generation. */
  revoked?: string;
  /** The day of a revocation that few machines have yet. */
  revocationAnnounced?: string;
}

/** `applied` is the level that the stick's own shim sets, which may be newer than any that is listed here. */
export function sbatStandings(rows: readonly SbatRow[], applied?: SbatLevel): SbatStanding[] {
  return rows.map(({ component, generation }) => {
    const firstAgainst = (levels: readonly SbatLevel[]): string | undefined => {
      const level = levels.find(({ minimum }) => generation < Number(minimum[component]));
      return level && dayOf(level);
    };
    const revoked = firstAgainst(applied ? [...IN_FORCE, applied] : IN_FORCE);
    return { component, generation, revoked, revocationAnnounced: revoked ? undefined : firstAgainst(ANNOUNCED) };
  });
}

/** One sentence, or none for a program without generations. The row that names the format's version is left out. */
export function sbatInWords(standings: readonly SbatStanding[]): string {
  const rows = standings.filter(({ component }) => component !== 'sbat');
  const words = rows.map(({ component, generation, revoked, revocationAnnounced }) => {
    const outlook = revocationAnnounced ? 'to be revoked' : 'not revoked';
    const standing = revoked ? 'revoked' : outlook;
    return `${component} ${generation} (${standing})`;
  });
  return words.length > 0 ? `SBAT: ${words.join(', ')}.` : '';
}

export function dayOf({ date }: SbatLevel): string {
  return date.replace(/^(\d{4})(\d\d)(\d\d).*/, '$1-$2-$3');
}
