import type { LossName, Matrix, PenaltyTerms, Vector } from '@colonnade/numerics';

export type FitLoss = LossName | 'correntropy' | 'auc';

/** Noise injected into each row's features: the chance of dropping one, or the deviation of a normal draw added to it. */
export interface Noise {
  kind: 'dropout' | 'additive';
  level: number;
}

/** Rows and their loss, as plain data. The rows come in random order, so that a run of them is a fair sample. */
export interface Rows {
  storage: Matrix['storage'];
  /** Whether the last column is all ones and unpenalised. */
  intercept: boolean;
  loss: FitLoss;
  /** Scores for each row: the number of classes for softmax, else 1. */
  outputs: number;
  /** Coded as `Targets.labels` is; ±1 under the AUC loss. */
  labels: Vector;
  /** Row weights with a mean of 1 over the whole problem. */
  weights?: Vector;
  /** The σ of the correntropy loss. */
  bandwidth?: number;
}

export interface Problem extends Rows {
  penalty: PenaltyTerms;
  /** The most weights that may differ from zero, not counting the intercept. */
  maxFeatures?: number;
  noise?: Noise;
}

/** A bound on the second derivative of a loss that has one. */
export const curvatureBound = (loss: FitLoss): number => (loss === 'logistic' ? 1 / 4 : loss === 'auc' ? 2 : 1);

export const entriesOf = (storage: Rows['storage']): number =>
  storage.kind === 'dense' ? storage.values.length : storage.offsets[storage.rows] - storage.offsets[0];

/** How many rows hold about this many entries. */
export const rowsHolding = (entries: number, storage: Rows['storage']): number =>
  Math.max(1, Math.ceil((entries * storage.rows) / Math.max(1, entriesOf(storage))));
