// The dual variable of a row is the slope of its weighted loss.
import { get, getIndex, set } from '../../numerics/assembly/access';
import { exp, LOGISTIC, POISSON, SOFTMAX, SQUARED } from './loss';
import { addRow, labelOf, loss, rowDot, weightOf } from './rows';
import { greater, lesser } from './scalar';

function xLogX(x: f64): f64 {
  return x > 0 ? x * Math.log(x) : 0;
}

/** The sum of the losses' convex conjugates at scale · slope, over `count` rows from `start`. */
export function sumConjugates(slope: usize, start: i32, count: i32, outputs: i32, scale: f64): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < count; i++) {
    const weight = weightOf(start + i);
    if (weight === 0) continue;
    const y = labelOf(start + i);
    for (let k = 0; k < outputs; k++) {
      const dual = (scale * get(slope, k * count + i)) / weight;
      if (loss === LOGISTIC) sum += weight * (xLogX(-y * dual) + xLogX(1 + y * dual));
      else if (loss === SOFTMAX) sum += weight * xLogX(dual + f64(i32(k === i32(y))));
      else if (loss === POISSON) sum += weight * (xLogX(y + dual) - xLogX(y) - dual);
      else sum += weight * dual * (y + dual / 2);
    }
  }
  return sum;
}

/** The margin t that solves t = start + reach · σ(−t), by Newton's method, and then σ(−t). */
function logisticChance(start: f64, reach: f64, guess: f64): f64 {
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

/** The proximal step on a loss's conjugate: the x that solves x = f′(score − stiffness · (x − old)). */
function implicitSlope(row: i32, score: f64, stiffness: f64, old: f64): f64 {
  const y = labelOf(row);
  const weight = weightOf(row);
  const free = score + stiffness * old;
  const reach = stiffness * weight;
  if (loss === LOGISTIC) return -weight * y * logisticChance(y * free, reach, y * score);
  if (loss === SQUARED) return (weight * (free - y)) / (1 + reach);
  return -weight * y * lesser(greater((1 - y * free) / (1 + reach), 0), 1);
}

/** Steps the duals of `count` rows from `start`, and replaces each row's score by the change in its dual. */
export function stepDuals(duals: usize, start: i32, count: i32, scores: usize, stiffness: f64): void {
  for (let i = 0; i < count; i++) {
    const old = get(duals, start + i);
    const next = implicitSlope(start + i, get(scores, i), stiffness, old);
    set(duals, start + i, next);
    set(scores, i, next - old);
  }
}

/** Maximises the dual over each listed row in turn, keeping w = −reach · Xᵀ duals. Returns about n times its gain. */
export function ascendDuals(visits: usize, count: i32, duals: usize, rowSquares: usize, reach: f64, w: usize): f64 {
  let gain: f64 = 0;
  for (let t = 0; t < count; t++) {
    const row = getIndex(visits, t);
    const old = get(duals, row);
    const stiffness = reach * get(rowSquares, row);
    const next = implicitSlope(row, rowDot(row, w), stiffness, old);
    if (next === old) continue;
    set(duals, row, next);
    addRow(w, reach * (old - next), row);
    gain += ((next - old) * (next - old) * (stiffness + (loss === LOGISTIC ? 4 : 1) / weightOf(row))) / 2;
  }
  return gain;
}
