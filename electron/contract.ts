// All that the page and the rest of the app can say to each other.

import type { Architecture } from '../core/base/architecture';
import type { Check } from '../core/base/check';
import type { Finding } from '../core/base/finding';
import type { Progress } from '../core/base/progress';
import type { Geometry } from '../core/disk/disk';
import type { Drive } from '../core/drives/drive';
import type { Outcome } from '../core/jobs/each-target';
import type { FlashPreview } from '../core/jobs/flash';
import type { IsoUses } from '../core/jobs/iso-uses';
import type { Move } from '../core/jobs/moved-files';
import type { Preview } from '../core/jobs/preview';
import type { Suggestions } from '../core/jobs/suggest';
import type { ForecastLine } from '../core/plan/forecast';
import type { DataFileSystem } from '../core/recipe/data-partition';
import type { Recipe } from '../core/recipe/schema';
import type { Change } from '../core/update/change';
import type { LiveBoot } from '../core/verify/boot/boot';
import type { Report } from '../core/verify/report';

export type { Drive, OptIn } from '../core/drives/drive';
export type { Preview, SpaceUse } from '../core/jobs/preview';
export type { Suggestions } from '../core/jobs/suggest';
export type { IsoOffer } from '../core/plan/contents';
export type { Forecast } from '../core/secure-boot/forecast';
export type { ReceiptSummary, Report } from '../core/verify/report';

/** A drive exactly as it was listed, or an image file that the user chose. The main process refuses any other. */
export type Place = { kind: 'drive'; path: string; identity: string } | { kind: 'image'; path: string };

/** A recipe, and what its paths mean. */
export interface Draft {
  recipe: Recipe;
  baseDir: string;
  /** Where it is saved. */
  file?: string;
  /** The stick that it was read from, which its `stick:` paths name. */
  stick?: Place;
}

/** What is about to be written, if anything. */
export interface WriteSource {
  draft?: Draft;
  image?: string;
}

export interface OptIns {
  allowInternal?: boolean;
  allowLarge?: boolean;
}

export interface MachineOptions {
  arch?: Architecture;
  /**
   * Turns Secure Boot on, with Microsoft's keys unless a certificate's path is given.
   * Left out, it is on for each entry that is forecast to boot on a stock PC.
   */
  secureBoot?: { certificate?: string } | false;
}

export interface BootRequest extends MachineOptions {
  /** The default is every entry. */
  entry?: string;
  /** In seconds. */
  timeLimit?: number;
}

export interface ImageOptions {
  /** As typed, such as "8 GiB". */
  size?: string;
  sectorSize?: number;
  seed?: string;
}

export interface AfterWriting {
  /** Boots what was written in the emulator, once it has been read back. */
  bootTest?: boolean;
}

export type Job =
  | ({ kind: 'create'; draft: Draft; targets: Place[]; verify: boolean } & ImageOptions & OptIns & AfterWriting)
  | ({ kind: 'flash'; image: string; targets: Place[]; verify: boolean; sha256?: string } & OptIns & AfterWriting)
  | ({ kind: 'update'; draft: Draft; targets: [Place] } & OptIns & AfterWriting)
  | ({ kind: 'accept'; paths: string[]; targets: [Place] } & OptIns)
  | ({ kind: 'repair'; from?: string[]; targets: [Place] } & OptIns)
  | ({ kind: 'copy'; original: Place; targets: Place[]; verify: boolean } & ImageOptions & OptIns & AfterWriting)
  | ({ kind: 'test'; targets: Place[]; full: boolean } & OptIns)
  | ({ kind: 'restore'; targets: Place[]; label?: string; fileSystem?: DataFileSystem } & OptIns)
  | { kind: 'verify'; targets: [Place]; boot?: BootRequest; against?: string }
  /** `against` is the path of a recipe or an image. */
  | { kind: 'check'; targets: Place[]; against?: string; boot: boolean }
  | { kind: 'try'; targets: [Place]; machine: MachineOptions };

export interface Proof {
  /** Names the report to `saveReport`. */
  id: number;
  report: Report;
  /** The last screen of each of the report's boots, as a data URL. */
  screenshots: (string | undefined)[];
}

/** One entry's emulated boot. The picture is a data URL, and an event has one only when it is new. */
export type BootRow = Omit<LiveBoot, 'picture' | 'skip'> & { picture?: string };

/** How a job ended on one target. An update that found nothing to change leaves it `untouched`. */
export type Ending = Outcome<{ proof?: Proof; checks?: Check[]; warnings?: string[] }> & {
  /** Names it to `saveOverview`. */
  id?: number;
};

export type Question =
  | {
      kind: 'erase';
      targets: { path: string; size: number; drive?: Drive; usersFiles?: string[] }[];
      warnings: string[];
      forecast: ForecastLine[];
    }
  | { kind: 'changes'; changes: Change[]; warnings: string[]; bytesToWrite: number }
  | { kind: 'passphrase'; keyPath: string };

export type Pickable = 'sources' | 'file' | 'files' | 'folder' | 'recipe' | 'stick' | 'image';

export interface Recent {
  kind: 'recipe' | 'image';
  path: string;
}

export interface WindowState {
  /** The name of the open recipe or stick. */
  document?: string;
  unsaved: boolean;
  /** The commands that make sense now. */
  commands: Command[];
}

/** The calls that the main process answers itself. */
export interface ShellCalls {
  recentFiles(): Recent[];
  /** The files that the app was started with. Each is given out once. */
  takeStartFiles(): string[];
  /** Empty if the user cancels. */
  pick(what: Pickable): string[];
  pickNewImage(name: string): string | undefined;
  saveRecipe(request: { draft: Draft; saveAs: boolean }): Draft | undefined;
  saveReport(request: { id: number; format: 'html' | 'json'; name: string }): string | undefined;
  saveOverview(request: { ids: number[]; format: 'html' | 'json'; name: string }): string | undefined;
  askToSave(): 'save' | 'discard' | 'cancel';
  showState(state: WindowState): void;
  reveal(image: string): void;
  /** As the window's own close button does. */
  close(): void;
}

/** The calls that the core answers, in a process of its own. */
export interface CoreCalls {
  openRecipe(path: string): Draft;
  openExample(): Draft;
  /** Keeps the stick open for `preview`, until `closeStick` or the next job. */
  openStick(place: Place): Draft;
  closeStick(): void;
  preview(request: { draft: Draft; geometry?: Geometry }): Preview;
  suggest(paths: string[]): Suggestions;
  describeImage(path: string): FlashPreview;
  judgeIso(path: string): IsoUses;
  /** Where a draft's missing files are, once the user has found one of them. */
  findMoved(request: { draft: Draft } & Move): Move[];
  /** The default is this computer's own architecture. */
  lackOfEmulator(arch: Architecture | undefined): Finding | undefined;
  /** The full path of a file that a draft names. */
  locate(request: { draft: Draft; typed: string }): string;
  /** Starts the `drives` events, or with `undefined` stops them. A drive that holds the source is listed as refused. */
  watchDrives(source: WriteSource | undefined): void;
  eject(place: Place): void;
  /** One job runs at a time. It gives no endings if the user said no to a question. */
  runJob(job: Job): Ending[];
  /** Cancels the work on one target, or on all. */
  cancelJob(target: string | undefined): void;
  /** Gives up the emulated boot of one entry, or the whole boot test after a write. */
  skipBoot(entry: string | undefined): void;
  /** False for no, true for yes, or the passphrase. */
  answer(value: boolean | string): void;
}

export type Calls = ShellCalls & CoreCalls;
export type CallName = keyof Calls;

export const CALL_NAMES = [
  'recentFiles',
  'takeStartFiles',
  'pick',
  'pickNewImage',
  'saveRecipe',
  'saveReport',
  'saveOverview',
  'askToSave',
  'showState',
  'reveal',
  'close',
  'openRecipe',
  'openExample',
  'openStick',
  'closeStick',
  'preview',
  'suggest',
  'describeImage',
  'judgeIso',
  'findMoved',
  'lackOfEmulator',
  'locate',
  'watchDrives',
  'eject',
  'runJob',
  'cancelJob',
  'skipBoot',
  'answer',
] as const satisfies CallName[];

export const COMMANDS = [
  'home',
  'new',
  'example',
  'open-recipe',
  'open-stick',
  'verify',
  'flash',
  'tools',
  'save',
  'save-as',
  'undo',
  'redo',
  'add',
  'write',
] as const;

export type Command = (typeof COMMANDS)[number];

export type AppEvent =
  | { type: 'command'; command: Command }
  | { type: 'save-and-close' }
  /** Files were dropped on the window, or chosen from the recent ones. */
  | { type: 'open'; paths: string[] }
  | { type: 'recent-changed' }
  | { type: 'drives'; drives: Drive[]; error?: string }
  | { type: 'progress'; progress: Progress }
  /** A stick has been written and read back, and its boot test begins. */
  | { type: 'written'; proof: Proof }
  | { type: 'boot'; boot: BootRow }
  | { type: 'ending'; ending: Ending }
  | { type: 'question'; question: Question };

export const CHANNELS = { call: 'bootproof:call', event: 'bootproof:event', drop: 'bootproof:drop' } as const;

/** Electron rewrites the message of an error that crosses IPC, so an error travels, and is thrown, as a value. */
export type Reply = { value: unknown } | { error: Finding };

export type Promised<Functions> = {
  [Name in keyof Functions]: Functions[Name] extends (...input: infer Input) => infer Output
    ? (...input: Input) => Promise<Output>
    : never;
};

/** `window.bootproof`. */
export type Bridge = Promised<Calls> & { subscribe(listener: (event: AppEvent) => void): () => void };
