import type { Check } from '../base/check';
import type { BootConfig, BootEntry } from '../formats/boot-config/model';
import type { Manifest } from '../formats/manifest';
import type { EntryProgram, Forecast } from '../secure-boot/forecast';
import type { StickRecord } from '../stick/record';
import type { Stick } from '../stick/stick';

/** The checks, and whatever could be learnt on the way. The higher levels of proof compare against it. */
export interface ReadBack {
  checks: Check[];
  /** The disk is plainly someone else's. */
  isForeign?: boolean;
  stick?: Stick;
  record?: StickRecord;
  manifest?: Manifest;
  config?: BootConfig;
  entries: BootEntry[];
  /** The program of each entry whose files can be loaded. */
  programs: EntryProgram[];
  configDigest?: string;
  manifestDigest?: string;
  /** What the signed menu's receipts carry in its place. */
  contentsDigest?: string;
  secureBoot: Forecast[];
}
