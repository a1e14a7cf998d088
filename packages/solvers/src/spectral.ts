import type { Matrix, Random, Vector } from '@colonnade/numerics';

const POWER_STEPS = 12;

/**
 * Estimates the largest eigenvalue of XᵀVX from below, for the run of rows from `start` that `scores` has room for.
 * `restrict` may confine the search, to sparse vectors for one. `v` is scratch space over the columns.
 */
export function largestEigenvalue(
  matrix: Matrix,
  { scores, v, start = 0, weights }: { scores: Vector; v: Vector; start?: number; weights?: Vector },
  random: Random,
  restrict?: (v: Vector) => void,
): number {
  const { heap } = matrix;
  let value = 0;
  // Columns that are never negative have their largest eigenvector near that of all ones.
  for (let i = 0; i < scores.length; i++) scores[i] = 1 + random.normal();
  for (let step = 0; step < POWER_STEPS; step++) {
    matrix.addTransposed(scores, 1, v.fill(0), start);
    restrict?.(v);
    const length = Math.sqrt(heap.dot(v, v));
    if (length === 0) return 0;
    value = length;
    heap.scale(v, 1 / length);
    matrix.times(v, scores, start);
    if (weights) heap.multiply(scores, scores, weights);
  }
  return value;
}
