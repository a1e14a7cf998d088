import type { InputFlags, Model, TableInput } from '@colonnade/data';
import type { Evaluations, Findings, JobOptions, PathPoint, Summary, Tuning } from '@colonnade/protocol';
import type { FitOptionName } from '@colonnade/protocol/job-options';
import type { LossName } from '@colonnade/protocol/losses';
import type { Epoch, Memory, Restart, SolverName } from '@colonnade/solvers';
import type { NegatedOptions } from '../options.ts';
import type { OwnReport } from '../output.ts';
import type { QueryOptions } from '../queries.ts';

/** A file with one comma-separated line for each group or edge, or the lists themselves. */
export type ColumnLists = string | readonly (readonly (string | number)[])[];

export type FitEvent =
  | { type: 'solver'; solver: SolverName }
  | ({ type: 'epoch' } & Epoch)
  | ({ type: 'penalty' } & PathPoint)
  | { type: 'warning'; message: string };

export interface FitOptions extends InputFlags, NegatedOptions, QueryOptions, Partial<Pick<JobOptions, FitOptionName>> {
  data: TableInput;
  test?: TableInput;
  loss?: LossName;
  maxFeatures?: number;
  groups?: ColumnLists;
  groupL1?: number;
  graph?: ColumnLists;
  graphL1?: number;
  /** `dropout:CHANCE` or `additive:DEVIATION`. */
  noise?: string;
  /** The σ of a robust loss. */
  bandwidth?: number;
  solver?: SolverName | 'auto';
  memory?: Memory;
  q?: number;
  restart?: Restart;
  average?: boolean;
  threads?: number;
  /** Processes for `dsal`, started on this machine. */
  workers?: number;
  /** The seconds that they have to join. */
  joinTimeout?: number;
  /** A folder for the model, its coefficients and the result. */
  out?: string;
  /** Ends the run after its current epoch. The call then rejects with the code CANCELLED. */
  signal?: AbortSignal;
  /** An error that it throws ends the run, and the call rejects with that error. */
  onProgress?(event: FitEvent): void;
}

/** What `--json` prints. */
export interface FitReport
  extends Pick<Summary, 'rows' | 'features' | 'objective' | 'converged' | 'epochs' | 'seconds' | 'metrics' | 'psi'>,
    Tuning,
    OwnReport {
  loss: LossName;
  solver: SolverName;
  /** The features that have a weight other than zero. */
  selected: number;
  /** Under `dsal`, the features that screening has not ruled out. */
  active?: number;
  /** The σ of a robust loss. */
  bandwidth?: number;
  history: Epoch[];
  evaluation: Evaluations;
  warnings: string[];
}

/** All that `--out` is written from. */
export interface Fitted {
  model: Model;
  findings: Findings;
  report: FitReport;
  testRows?: number;
}

export interface FitResult extends FitReport {
  /** As in model.json. */
  model: Model;
}
