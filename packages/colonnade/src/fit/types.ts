import type { InputFlags, Model, ModelLoss, TableInput } from '@colonnade/data';
import type { Evaluations, JobSpec, Summary } from '@colonnade/protocol';
import type { Epoch, Memory, Restart, SolverName } from '@colonnade/solvers';
import type { NegatedOptions } from '../options.ts';

/** A file with one comma-separated line for each group or edge, or the lists themselves. */
export type ColumnLists = string | readonly (readonly (string | number)[])[];

export type FitEvent =
  { type: 'solver'; solver: SolverName } | ({ type: 'epoch' } & Epoch) | { type: 'warning'; message: string };

/** The options that mean the same in a federation. */
export const COMMON_OPTIONS = {
  l2: true,
  l1: true,
  intercept: true,
  standardize: true,
  classWeight: true,
  minSupport: true,
  holdout: true,
  tol: true,
  maxEpochs: true,
  seed: true,
  step: true,
  batch: true,
} as const;

export interface FitOptions extends InputFlags, NegatedOptions, Partial<Pick<JobSpec, keyof typeof COMMON_OPTIONS>> {
  data: TableInput;
  test?: TableInput;
  loss?: ModelLoss;
  maxFeatures?: number;
  groups?: ColumnLists;
  groupL1?: number;
  graph?: ColumnLists;
  graphL1?: number;
  /** `dropout:CHANCE` or `additive:DEVIATION`. */
  noise?: string;
  /** The σ of the correntropy loss. */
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
  extends Pick<Summary, 'rows' | 'features' | 'objective' | 'converged' | 'epochs' | 'seconds' | 'metrics'> {
  loss: ModelLoss;
  solver: SolverName;
  /** The features that have a weight other than zero. */
  selected: number;
  /** Under `dsal`, the features that screening has not ruled out. */
  active?: number;
  /** Under the correntropy loss, its σ. */
  bandwidth?: number;
  history: Epoch[];
  evaluation: Evaluations;
  warnings: string[];
}

export interface FitResult extends FitReport {
  /** As in model.json. */
  model: Model;
}
