import { useSyncExternalStore } from 'react';
import { findingOf } from '../../core/base/errors';
import type { Finding } from '../../core/base/finding';
import type { Progress } from '../../core/base/progress';
import type { Recipe } from '../../core/recipe/schema';
import type { BootRow, Draft, Ending, Job, OptIns, Proof, Question } from '../../electron/contract';
import type { ShownTarget } from './target';

export type Section = 'settings' | 'files' | 'secure-boot';

/** What the form shows: a section, or the entry with this key. */
export type Selection = Section | number;

interface UndoStep {
  recipe: Recipe;
  selected: Selection;
}

/** The recipe that is being edited. */
export interface Document {
  draft: Draft;
  /** The stick that it was read from. */
  stick?: ShownTarget;
  optIns?: OptIns;
  selected: Selection;
  /** The recipe as it was last opened, saved or written. */
  kept: Recipe;
  past: UndoStep[];
  future: UndoStep[];
  /** Keystrokes in one field are undone together. */
  typingIn?: string;
}

export interface JobRun {
  job: Job;
  targets: ShownTarget[];
  /** False while the job still plans and asks. */
  hasBegun: boolean;
  question?: Question;
  /** By path. */
  progress: Record<string, Progress>;
  endings: Record<string, Ending>;
  cancelled: string[];
  /** The paths of the sticks that have been read back, and have gone on to their boot test. */
  inBootTest: string[];
  /** The emulated boots, as they go. */
  boots: BootRow[];
}

export type ResultsScreen = { name: 'results'; run: JobRun; from: Screen };

export interface ProofScreen {
  name: 'proof';
  target: ShownTarget;
  proof?: Proof;
  from?: ResultsScreen | CheckingScreen;
  written?: Job['kind'];
  /** The image that the stick is meant to hold. Nothing else can show that another maker's stick is whole. */
  against?: string;
  /** What the screen does by itself. The default is to verify a stick that has no proof yet. */
  next?: 'verify' | 'nothing';
}

/** Where to write the document, or else the `image` that is to be flashed. */
export interface TargetsScreen {
  name: 'targets';
  image?: string;
  /** A stick that is to be copied. */
  original?: ShownTarget;
  /** The image is an ISO that could be an entry of a menu instead. */
  mayJoinMenu?: boolean;
  /** Dropped files led straight here. */
  skippedEditor?: boolean;
}

export interface CheckingScreen {
  name: 'checking';
  /** Each stick that has been checked here, also if it is gone. One whose check was refused has no ending. */
  sticks: { target: ShownTarget; ending?: Ending }[];
  /** Each stick is checked as it is plugged in. */
  isAutomatic: boolean;
  boot: boolean;
  /** The path of the recipe or the image that each is meant to be. */
  against?: string;
}

export type Screen =
  | { name: 'home' | 'editor' | 'tools' }
  | TargetsScreen
  | { name: 'choose'; purpose: 'open' | 'verify' }
  | CheckingScreen
  | ResultsScreen
  | ProofScreen;

export interface State {
  screen: Screen;
  document?: Document;
  run?: JobRun;
  /** Shown at the top of the screen until it is dismissed or the screen changes. */
  notice?: { tone: 'fail' | 'pass' | 'info'; text: string; finding?: Finding };
}

let state: State = { screen: { name: 'home' } };
const listeners = new Set<() => void>();

export const getState = (): State => state;

export function setState(change: Partial<State>): void {
  state = { ...state, ...change };
  for (const listener of listeners) listener();
}

export function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

export function useStore<Part>(select: (state: State) => Part): Part {
  return useSyncExternalStore(subscribe, () => select(state));
}

/** A running job keeps its screen. */
export function go(screen: Screen): void {
  if (!state.run) setState({ screen, notice: undefined });
}

/** Runs what the user asked for, and shows its error if it has one. */
export async function attempt<Result>(action: () => Promise<Result>): Promise<Result | undefined> {
  try {
    return await action();
  } catch (error) {
    const finding = findingOf(error);
    setState({ notice: { tone: 'fail', text: finding.message, finding } });
    return undefined;
  }
}
