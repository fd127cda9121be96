import { AppWindow, Cpu, Disc3 } from 'lucide-react';
import type { RecipeEntry } from '../../core/recipe/schema';

export const KINDS = {
  linux: { Icon: Cpu, name: 'Linux kernel' },
  efi: { Icon: AppWindow, name: 'EFI program' },
  iso: { Icon: Disc3, name: 'ISO' },
} as const;

export type EntryKind = keyof typeof KINDS;

/** A recipe written by hand may give an entry none, or several. */
export function kindsOf(entry: RecipeEntry): EntryKind[] {
  return (Object.keys(KINDS) as EntryKind[]).filter((kind) => entry[kind] !== undefined);
}
