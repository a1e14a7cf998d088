import { get, set, weightAt } from '../access';
import { exp } from '../exp';

/** `curve` bounds the curvature from above. */
export function correntropy(
  scores: usize,
  labels: usize,
  weights: usize,
  n: i32,
  slope: usize,
  curve: usize,
  _outputs: i32,
  sigma: f64,
): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < n; i++) {
    const weight = weightAt(weights, i);
    const error = get(scores, i) - get(labels, i);
    const lost = -Math.expm1((-error * error) / (sigma * sigma));
    sum += weight * lost;
    set(slope, i, weight * (1 - lost) * error);
    set(curve, i, weight * (1 - lost));
  }
  return (sum * sigma * sigma) / 2;
}

export function correntropySlope(score: f64, y: f64, sigma: f64): f64 {
  const error = score - y;
  return error * exp((-error * error) / (sigma * sigma));
}
