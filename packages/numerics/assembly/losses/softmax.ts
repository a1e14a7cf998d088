import { get, set, weightAt } from '../access';
import { xLogX } from '../scalar';

/** Arrays hold n values for class 0, then n for class 1, and so on. `curve` gets the unweighted probabilities. */
export function softmax(
  scores: usize,
  labels: usize,
  weights: usize,
  n: i32,
  slope: usize,
  curve: usize,
  classes: i32,
): f64 {
  const end = classes * n;
  let sum: f64 = 0;
  for (let i = 0; i < n; i++) {
    let top = get(scores, i);
    for (let k = i + n; k < end; k += n) top = Math.max(top, get(scores, k));
    let total: f64 = 0;
    for (let k = i; k < end; k += n) {
      const e = Math.exp(get(scores, k) - top);
      set(curve, k, e);
      total += e;
    }
    const weight = weightAt(weights, i);
    for (let k = i; k < end; k += n) {
      const probability = get(curve, k) / total;
      set(curve, k, probability);
      set(slope, k, weight * probability);
    }
    const label = i32(get(labels, i));
    if (label < 0) {
      // A row with no label, as under private labels. The search on a sample needs the loss that goes with these slopes.
      sum += weight * (Math.log(total) + top);
      continue;
    }
    const own = label * n + i;
    set(slope, own, get(slope, own) - weight);
    sum += weight * (Math.log(total) + top - get(scores, own));
  }
  return sum;
}

export function softmaxConjugate(dual: f64, y: f64, _parameter: f64): f64 {
  return xLogX(dual + y);
}
