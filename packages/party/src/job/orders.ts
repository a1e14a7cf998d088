import type { InputOptions, Model, ReadContext, Table, TableInput } from '@colonnade/data';
import type { Seat } from '@colonnade/privacy';
import type {
  Disclosure,
  Evaluations,
  Failure,
  FederatedLoss,
  HistoryPoint,
  JobSpec,
  LabelMode,
  Summary,
} from '@colonnade/protocol';
import type { Progress, Slowness } from '../training/training.ts';

/** A file's path, arrays in memory, or a table that has been read. */
export type Source = TableInput | { table: Table };

/** A party's rows, and what their columns mean. */
export interface Dataset extends InputOptions, Pick<ReadContext, 'name' | 'optional'> {
  source: Source;
}

/** All that one party needs for one attempt at training. */
export interface JobOrders {
  seat: Seat;
  dataset: Dataset;
  /** Rows to evaluate on. All parties give them, or none. */
  test?: Source;
  /** What the party agreed to. The job fails before any data moves if it comes to another mode or holder. */
  consent: { labelModes: LabelMode[]; minRows: number; labelHolder?: string };
  /** The parties' rows are already in one order, so there are no IDs to align. */
  byPosition?: boolean;
  /** From an `alignment` event of a job with the same partners. A stale one is ignored. */
  alignment?: Uint8Array;
  /** From the last few `checkpoint` events of this job. Where left out, no such events are sent. */
  checkpoints?: Uint8Array[];
  slowness?: Slowness;
}

/** All that one party needs to score its dataset together with the others. */
export interface PredictOrders {
  seat: Seat;
  dataset: Dataset;
  model: Model;
}

export type JobEvent =
  | { type: 'phase'; phase: 'reading' | 'aligning' | 'training' | 'evaluating' }
  /** `absent` names the dataset's optional columns that it lacks. */
  | { type: 'read'; rows: number; absent: string[] }
  | { type: 'agreed'; labelMode: LabelMode; lead: string }
  | { type: 'aligning'; fraction: number }
  | { type: 'aligned'; rows: number; reused: boolean }
  | { type: 'resumed'; epoch: number }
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
  loss: FederatedLoss;
  labelMode: LabelMode;
  lead: string;
  disclosure: Disclosure;
  /** This party's rows, those that all parties hold, and those that were trained and evaluated on. */
  rows: { own: number; common: number; train: number; test: number };
  /** This party's own. */
  features: number;
  converged: boolean;
  epochs: number;
  history: HistoryPoint[];
  warnings: string[];
  /** At the lead only. This is the one part that the coordinator may see. */
  summary?: Summary;
  /** At the lead only. */
  evaluation?: Evaluations;
}

export interface JobOutcome {
  /** This party's part of the model. */
  model: Model;
  result: PartyResult;
}

export interface Scored {
  /** How many of this party's IDs some other party lacks. */
  unscored: number;
  /** At the label holder only: the scored IDs in its dataset's order, and their output-major scores. */
  joint?: { ids: string[]; scores: Float64Array };
}

/** The main thread's side of a job. */
export interface JobHost {
  /** Takes a packet to the coordinator. */
  send(packet: Uint8Array): void;
  onEvent(event: JobEvent): void;
}

export type ToThread = JobOrders | PredictOrders | Uint8Array;
export type FromThread = { event: JobEvent } | { outcome: JobOutcome | Scored } | { failure: Failure } | Uint8Array;
