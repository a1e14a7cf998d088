// Each kernel writes every row's weighted first and second derivative, and returns the weighted sum of the losses.
// `weights` is 0 where all rows count alike.
import { at, get, set } from './access';
import { expPair } from './exp';

function weightOf(weights: usize, i: i32): f64 {
  return weights ? get(weights, i) : 1;
}

export function logistic(scores: usize, labels: usize, weights: usize, n: i32, slope: usize, curve: usize): f64 {
  let sum: f64 = 0;
  let i = 0;
  if (!weights) {
    const zero = f64x2.splat(0);
    const one = f64x2.splat(1);
    while (i + 2 <= n) {
      // One logarithm serves a whole run: each factor is at most 2, so 500 of them cannot overflow.
      let product = one;
      let linear = zero;
      for (const end = min(i + 500, n - 1); i < end; i += 2) {
        const y = v128.load(at(labels, i));
        const margin = f64x2.mul(y, v128.load(at(scores, i)));
        const e = expPair(f64x2.neg(f64x2.abs(margin)));
        const factor = f64x2.add(one, e);
        const large = f64x2.div(one, factor);
        const small = f64x2.mul(e, large);
        product = f64x2.mul(product, factor);
        linear = f64x2.sub(linear, f64x2.pmin(margin, zero));
        v128.store(at(slope, i), f64x2.mul(f64x2.neg(y), v128.bitselect(large, small, f64x2.lt(margin, zero))));
        v128.store(at(curve, i), f64x2.mul(large, small));
      }
      sum += f64x2.extract_lane(linear, 0) + f64x2.extract_lane(linear, 1);
      sum += Math.log(f64x2.extract_lane(product, 0) * f64x2.extract_lane(product, 1));
    }
  }
  for (; i < n; i++) {
    const weight = weightOf(weights, i);
    const y = get(labels, i);
    const margin = y * get(scores, i);
    const e = Math.exp(-Math.abs(margin));
    const large = 1 / (1 + e);
    sum += weight * (Math.log1p(e) - Math.min(margin, 0));
    set(slope, i, -weight * y * (margin < 0 ? large : e * large));
    set(curve, i, weight * e * large * large);
  }
  return sum;
}

export function squared(scores: usize, labels: usize, weights: usize, n: i32, slope: usize, curve: usize): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < n; i++) {
    const weight = weightOf(weights, i);
    const error = get(scores, i) - get(labels, i);
    sum += weight * error * error;
    set(slope, i, weight * error);
    set(curve, i, weight);
  }
  return sum / 2;
}

export function smoothedHinge(scores: usize, labels: usize, weights: usize, n: i32, slope: usize, curve: usize): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < n; i++) {
    const weight = weightOf(weights, i);
    const y = get(labels, i);
    const shortfall = 1 - y * get(scores, i);
    const clamped = f64x2.extract_lane(
      f64x2.pmin(f64x2.pmax(f64x2.splat(shortfall), f64x2.splat(0)), f64x2.splat(1)),
      0,
    );
    sum += weight * clamped * (shortfall - clamped / 2);
    set(slope, i, -weight * y * clamped);
    set(curve, i, weight * f64(i32(clamped === shortfall)));
  }
  return sum;
}

/** Leaves out y log y − y, which does not depend on the score. */
export function poisson(scores: usize, labels: usize, weights: usize, n: i32, slope: usize, curve: usize): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < n; i++) {
    const weight = weightOf(weights, i);
    const mean = Math.exp(get(scores, i));
    sum += weight * (mean - get(labels, i) * get(scores, i));
    set(slope, i, weight * (mean - get(labels, i)));
    set(curve, i, weight * mean);
  }
  return sum;
}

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
    const weight = weightOf(weights, i);
    for (let k = i; k < end; k += n) {
      const probability = get(curve, k) / total;
      set(curve, k, probability);
      set(slope, k, weight * probability);
    }
    const label = i32(get(labels, i));
    if (label < 0) continue;
    const own = label * n + i;
    set(slope, own, get(slope, own) - weight);
    sum += weight * (Math.log(total) + top - get(scores, own));
  }
  return sum;
}
