import type { LossName, Matrix, Vector } from '@colonnade/numerics';
import type { Aggregator, Link } from '@colonnade/privacy';
import type { HistoryPoint, JobSpec, LabelMode } from '@colonnade/protocol';
import type { StepperThread } from './proposers/stepper-thread.ts';

/** One party's columns, and the labels where it has them. All parties hold the rows in the same shuffled order. */
export interface Block {
  matrix: Matrix;
  /** Whether the last column is all ones and unpenalised. Only the lead's may be. */
  intercept: boolean;
  loss: LossName;
  /** Scores for each row: the number of classes for softmax, else 1. */
  outputs: number;
  /** Coded as `Targets.labels` is. */
  labels?: Vector;
  /** Row weights with a mean of 1, at each party that has the labels. */
  rowWeights?: Vector;
}

/** Enough to go on from, if every party resumes from the same epoch. */
export interface Checkpoint {
  epoch: number;
  weights: Float64Array;
  /** This party's updates so far. */
  updates: number;
  /** Empty except at the lead. */
  history: HistoryPoint[];
}

export interface Progress {
  epoch: number;
  updates: number;
  busy: number;
  /** At the lead only. */
  point?: HistoryPoint;
}

/** A simulated straggler. */
export interface Slowness {
  /** The fraction of full speed at which the party steps. */
  speed: number;
  /** Whether its answers to the others' requests are as slow. */
  answers: boolean;
}

export interface Training {
  link: Link;
  aggregator: Aggregator;
  spec: JobSpec;
  labelMode: LabelMode;
  /** The label holder; under shared labels, the party that searches and reports. */
  lead: number;
  block: Block;
  /** A thread for stochastic steps that was started early. Training closes it. */
  stepper?: StepperThread;
  slowness?: Slowness;
  resume?: Checkpoint;
  /** Called at every party for the same epochs. */
  onCheckpoint?(checkpoint: Checkpoint): void;
  onProgress?(progress: Progress): void;
}

export interface Trained {
  /** `matrix.columns` weights for output 0, then for output 1, and so on. */
  weights: Float64Array;
  converged: boolean;
  epochs: number;
  updates: number;
  busy: number;
  /** At the lead only. */
  joint?: {
    objective: number;
    /** Every training row's score for output 0, then for output 1, and so on. */
    scores: Float64Array;
    history: HistoryPoint[];
    seconds: number;
    rounds: number;
    bytes: number;
  };
}
