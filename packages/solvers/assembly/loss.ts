// Losses one row at a time. The codes are the places in LOSS_CODES, in src/kernels.ts.
import { get, set } from '../../numerics/assembly/access';
import { expPair } from '../../numerics/assembly/exp';
import { bandwidth, labelOf, loss, weightOf } from './rows';
import { greater, lesser } from './scalar';

export const LOGISTIC = 0;
export const SQUARED = 1;
export const SMOOTHED_HINGE = 2;
export const POISSON = 3;
export const SOFTMAX = 4;

export function exp(x: f64): f64 {
  return f64x2.extract_lane(expPair(f64x2.splat(x)), 0);
}

/** The weighted loss's derivative by the score. */
export function slopeOf(row: i32, score: f64): f64 {
  const y = labelOf(row);
  const weight = weightOf(row);
  if (loss === LOGISTIC) return (-weight * y) / (1 + exp(y * score));
  if (loss === SMOOTHED_HINGE) return -weight * y * lesser(greater(1 - y * score, 0), 1);
  const error = score - y;
  if (loss === SQUARED) return weight * error;
  return weight * error * exp((-error * error) / (bandwidth * bandwidth));
}

/** σ²/2 · (1 − e^(−error²/σ²)), as a kernel of numerics/assembly/losses.ts. `curve` bounds the curvature from above. */
export function correntropy(
  scores: usize,
  labels: usize,
  weights: usize,
  n: i32,
  slope: usize,
  curve: usize,
  sigma: f64,
): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < n; i++) {
    const weight = weights ? get(weights, i) : 1;
    const error = get(scores, i) - get(labels, i);
    const lost = -Math.expm1((-error * error) / (sigma * sigma));
    sum += weight * lost;
    set(slope, i, weight * (1 - lost) * error);
    set(curve, i, weight * (1 - lost));
  }
  return (sum * sigma * sigma) / 2;
}
