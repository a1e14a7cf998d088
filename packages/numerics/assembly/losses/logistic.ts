import { at, get, set, weightAt } from '../access';
import { exp, expPair } from '../exp';
import { greater, lesser, xLogX } from '../scalar';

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
    const weight = weightAt(weights, i);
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

export function logisticConjugate(dual: f64, y: f64): f64 {
  return xLogX(-y * dual) + xLogX(1 + y * dual);
}

export function logisticSlope(score: f64, y: f64, _bandwidth: f64): f64 {
  return -y / (1 + exp(y * score));
}

export function logisticImplicitSlope(free: f64, reach: f64, y: f64, guess: f64): f64 {
  return -y * implicitChance(y * free, reach, y * guess);
}

/** The margin t that solves t = start + reach · σ(−t), by Newton's method, and then σ(−t). */
function implicitChance(start: f64, reach: f64, guess: f64): f64 {
  // The equation is convex below 0 and concave above, so from 0 or the root's own side no step overshoots far.
  const positive = start + reach / 2 > 0;
  let margin = positive ? greater(guess, 0) : lesser(guess, 0);
  for (let i = 0; i < 100; i++) {
    const chance = 1 / (1 + exp(margin));
    const curve = chance * (1 - chance);
    const step = (start + reach * chance - margin) / (1 + reach * curve);
    if (!(Math.abs(step) > 1e-3)) return chance - curve * step;
    margin = positive ? greater(margin + step, 0) : lesser(margin + step, 0);
  }
  return 1 / (1 + exp(margin));
}
