import type { Failure, JobSpec, LabelMode, Summary } from '@colonnade/protocol';
import type { Progress, Slowness } from '../training/training.ts';

/** A party's rows, and what their columns mean. */
export interface Dataset {
  /** A file's path. */
  source: string;
  id?: string;
  label?: string;
  positive?: string;
  weight?: string;
  categorical?: string[];
  drop?: string[];
}

/** Plain data from which a link is opened: the run, this party's keys and its partners' cards. */
export type Seat = object;

/** All that one party needs for one attempt at a job. */
export interface JobOrders {
  /** The job's ID, which is also its model's. */
  job: string;
  spec: JobSpec;
  seat: Seat;
  dataset: Dataset;
  /** Rows to evaluate on. All parties give them, or none. */
  test?: Dataset['source'];
  /** What the party agreed to. The job fails before any data moves if it comes to anything else. */
  consent: { labelModes: LabelMode[]; minRows: number };
  /** The parties' rows are already in one order, so there are no IDs to align. */
  byPosition?: boolean;
  /** From an `alignment` event of a job with the same partners. A stale one is ignored. */
  alignment?: Uint8Array;
  /** From the last few `checkpoint` events of this job. Where left out, no such events are sent. */
  checkpoints?: Uint8Array[];
  slowness?: Slowness;
}

export type JobEvent =
  | { type: 'phase'; phase: 'reading' | 'aligning' | 'training' | 'evaluating' }
  | { type: 'agreed'; labelMode: LabelMode; lead: string }
  | { type: 'aligning'; fraction: number }
  | { type: 'aligned'; rows: number; ownRows: number; reused: boolean }
  | ({ type: 'progress' } & Progress)
  /** May quote this party's data, so it is for this party's own user. */
  | { type: 'warning'; message: string }
  | { type: 'alignment'; bytes: Uint8Array }
  | { type: 'checkpoint'; epoch: number; bytes: Uint8Array };

/** What one party may know of a finished job, as plain JSON. */
export interface PartyResult {
  job: string;
  party: string;
  spec: JobSpec;
  labelMode: LabelMode;
  lead: string;
  rows: number;
  converged: boolean;
  epochs: number;
  warnings: string[];
  /** At the lead only. This is the one part that the coordinator may see. */
  summary?: Summary;
}

export interface JobOutcome {
  /** This party's part of the model, as plain JSON. */
  model: object;
  result: PartyResult;
}

/** The main thread's side of a job. */
export interface JobHost {
  /** Takes a packet to the coordinator. */
  send(packet: Uint8Array): void;
  onEvent(event: JobEvent): void;
}

export type ToThread = { orders: JobOrders } | Uint8Array;
export type FromThread = { event: JobEvent } | { outcome: JobOutcome } | { failure: Failure } | Uint8Array;
