export { Cholesky } from './cholesky.ts';
export { concatenate } from './concatenate.ts';
export { Heap, type Indices, slice, type Vector } from './heap.ts';
export { type Exports, loadKernels } from './kernels.ts';
export { type Baseline, type Derivatives, Loss, labelExcess, type Targets, targetsOf } from './loss.ts';
export { CodedMatrix, UNSET } from './matrix/coded.ts';
export { DenseMatrix } from './matrix/dense.ts';
export { Design, openMatrix } from './matrix/design.ts';
export {
  entriesOf,
  type Matrix,
  plainColumnsOf,
  rowsOf,
  type ShardCall,
  type Shards,
} from './matrix/matrix.ts';
export { scatter, shardProducts } from './matrix/remote.ts';
export { roundedMatrix } from './matrix/rounded.ts';
export { SparseMatrix } from './matrix/sparse.ts';
export { typicalSquares } from './matrix/typical.ts';
export { assessBinary, assessClasses, assessValues, type Estimate } from './measures/assess.ts';
export { gainsOf } from './measures/gain.ts';
export { bestClass, logPartition } from './measures/links.ts';
export { type BlockGroup, type Finding, Newton } from './newton/newton.ts';
export { Pairs } from './pairs.ts';
export { elasticNet, Penalty, type PenaltySpec } from './penalty.ts';
export { type Asked, fittingRows, isAuto, type Penalties, PenaltyPath, pathParts } from './penalty-path.ts';
export { Preconditioner, type PreconditionerStorage } from './preconditioner.ts';
export { Random } from './random.ts';
export { sortRising } from './sort.ts';
export { chiSquareTail } from './tails.ts';
export { WorkerPool } from './threads/pool.ts';
export { serve } from './threads/serve.ts';
