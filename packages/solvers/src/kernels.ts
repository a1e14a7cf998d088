import { type Heap, type Indices, loadKernels } from '@colonnade/numerics';
import type { FitLoss, Rows } from './problem.ts';

type Procedure =
  | 'absorbBatch'
  | 'addColumns'
  | 'beginStage'
  | 'bindGroups'
  | 'bindMemory'
  | 'bindNoise'
  | 'bindNoisySteps'
  | 'bindRows'
  | 'copyColumns'
  | 'copyRows'
  | 'countEntries'
  | 'countSupports'
  | 'endStage'
  | 'estimateGradient'
  | 'gatherLower'
  | 'hardThreshold'
  | 'memorize'
  | 'mirror'
  | 'noisyScores'
  | 'proximalSteps'
  | 'readShared'
  | 'scoreBatch'
  | 'stepDuals'
  | 'tuneRecords'
  | 'writeBack';
type Measure =
  | 'ascendDuals'
  | 'correntropy'
  | 'listMoving'
  | 'noisySteps'
  | 'sampleRows'
  | 'sizeGrowth'
  | 'sumConjugates'
  | 'sweepColumns'
  | 'sweepHessian';

/** The exports of assembly/, where each is documented. Arrays are passed as their `byteOffset`. */
export type Kernels = Record<Procedure, (...args: number[]) => void> & Record<Measure, (...args: number[]) => number>;

const LOSS_CODES: FitLoss[] = ['logistic', 'squared', 'smoothed-hinge', 'poisson', 'softmax', 'correntropy', 'auc'];

/** 0 to length − 1. */
function counting(heap: Heap, length: number): Indices {
  const numbers = heap.indices(length);
  for (let i = 0; i < length; i++) numbers[i] = i;
  return numbers;
}

/** A fresh instance of the kernels, with state of its own, that works on these rows. */
export function kernelsFor(heap: Heap, { storage, intercept, loss, labels, weights, bandwidth }: Rows): Kernels {
  const kernels = loadKernels<Kernels>('solvers', heap.memory);
  const dense = storage.kind === 'dense';
  kernels.bindRows(
    dense ? 0 : storage.offsets.byteOffset,
    (dense ? counting(heap, storage.columns) : storage.indices).byteOffset,
    storage.values.byteOffset,
    storage.columns,
    storage.columns - Number(intercept),
    labels.byteOffset,
    weights?.byteOffset ?? 0,
    LOSS_CODES.indexOf(loss),
    bandwidth ?? 0,
  );
  return kernels;
}
