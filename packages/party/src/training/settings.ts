import type { EstimatorName } from '@colonnade/numerics';
import { algorithmOf, type JobSpec } from '@colonnade/protocol';

/** The job's options with every default filled in. All parties work them out alike. */
export interface Settings {
  /** Absent for full-batch training. */
  stochastic?: {
    estimator: EstimatorName;
    /** False for the first-order baselines. */
    quasiNewton: boolean;
    /** Whether each epoch's step includes a trade of the scores' level. */
    trades: boolean;
    synchronous: boolean;
    batch: number;
    /** The steps in an epoch for each party, on average. */
    steps: number;
    step?: number;
  };
  /** How many recent epochs the checkpoint search spans. With 0, an epoch's end is taken as it is. */
  searchMemory: number;
  /** Whether the step shrinks after an epoch that raised the objective. */
  adaptStep: boolean;
  maxEpochs: number;
  tol: number;
  /** Whether there is an l1 penalty, and whether there is an l2 penalty to bound the gap by. */
  sparse: boolean;
  bounded: boolean;
}

const BATCH = 1024;
const STEPS = 8;
const FIRST_ORDER_STEPS = 16;
const SEARCH_MEMORY = 30;
/** The lead keeps a vector of scores for each epoch in the search, up to this many values but at least five. */
const SEARCH_VALUES = 1e7;

export function settingsFor(spec: JobSpec, rows: number, outputs: number): Settings {
  const algorithm = algorithmOf(spec);
  const memory = Math.max(5, Math.min(SEARCH_MEMORY, Math.floor(SEARCH_VALUES / (rows * outputs))));
  const objective = { tol: spec.tol, sparse: spec.l1 > 0, bounded: spec.l2 > 0 };
  if (algorithm === 'lbfgs') {
    const searchMemory = (spec.search ?? true) || spec.l1 > 0 ? memory : 1;
    return { searchMemory, adaptStep: spec.l1 > 0, maxEpochs: spec.maxEpochs ?? 2000, ...objective };
  }
  const [family, estimator] = algorithm.split('-') as ['asysqn' | 'asy', EstimatorName];
  const quasiNewton = family === 'asysqn';
  const search = spec.search ?? quasiNewton;
  const batch = Math.min(rows, spec.batch ?? BATCH);
  const steps = quasiNewton ? STEPS : search ? FIRST_ORDER_STEPS : Math.max(STEPS, Math.ceil(rows / batch));
  const trades = quasiNewton && estimator !== 'sgd' && spec.l1 === 0;
  return {
    stochastic: { estimator, quasiNewton, trades, synchronous: spec.synchronous, batch, steps, step: spec.step },
    searchMemory: search ? memory : 0,
    adaptStep: spec.step === undefined,
    // SGD levels off short of the optimum, so more epochs would buy little.
    maxEpochs: spec.maxEpochs ?? (estimator === 'sgd' ? 50 : 1000),
    ...objective,
  };
}
