// One Stage AccSVRDA of Murata and Suzuki, with lazy updates. With θ_k = (k + 1)/2 and T_k = θ_k θ_(k−1):
//   z_k = soft(u − η T_k ∇, η T_k λ₁) / (1 + η T_k λ₂)   and   T_k x_k = Σ θ_(k′−1) z_k′ over k′ ≤ k,
// where ∇ is the full gradient, and u is z_0 less η times the weighted sum of the batches' corrections to it.
// While no batch holds a column its u stands still, so its skipped z can be summed from two tables.
import { at, get, getIndex, set } from '../../numerics/assembly/access';
import { setIndex, soft } from '../../numerics/assembly/scalar';
import { slopeOf } from './loss';
import { addRow, columns, indicesOf, isDense, lengthOf, penalised, rowDot } from './rows';

let anchors: usize = 0; // u
let gradient: usize = 0; // ∇
let sums: usize = 0; // T_k x_k
let point: usize = 0; // y_k
let reached: usize = 0; // each column's k
/** For each k, the running sums of θ_(k−1) / (1 + η T_k λ₂), and of the same times η T_k. */
let tables: usize = 0;
let step: f64 = 0;
let l1: f64 = 0;
let l2: f64 = 0;

function reachAt(k: i32): f64 {
  return (step * f64(k) * f64(k + 1)) / 4;
}

export function beginStage(
  start: usize,
  fullGradient: usize,
  weightedSums: usize,
  lookAhead: usize,
  stepsReached: usize,
  runningSums: usize,
  steps: i32,
  eta: f64,
  lasso: f64,
  ridge: f64,
): void {
  anchors = start;
  gradient = fullGradient;
  sums = weightedSums;
  point = lookAhead;
  reached = stepsReached;
  tables = runningSums;
  step = eta;
  l1 = lasso;
  l2 = ridge;
  for (let j = 0; j < columns; j++) {
    set(sums, j, 0);
    set(point, j, get(anchors, j));
    setIndex(reached, j, 0);
  }
  for (let k = 1; k <= steps; k++) {
    const term = f64(k) / 2 / (1 + reachAt(k) * l2);
    set(tables, 2 * k, get(tables, 2 * k - 2) + term);
    set(tables, 2 * k + 1, get(tables, 2 * k - 1) + term * reachAt(k));
  }
}

/** The sum of θ_(k−1) max(0, u − η T_k pull) / (1 + η T_k λ₂) over from < k ≤ to. */
function sumPositive(u: f64, pull: f64, from: i32, to: i32): f64 {
  const atFirst = u > reachAt(from + 1) * pull;
  const atLast = u > reachAt(to) * pull;
  if (!atFirst && !atLast) return 0;
  if (atFirst !== atLast) {
    // T_k rises with k, so the sign changes once.
    const root = i32((Math.sqrt(1 + (16 * u) / (step * pull)) - 1) / 2);
    const change = min(max(root, from + 1), to - 1);
    if (atFirst) to = change;
    else from = change;
  }
  return (
    u * (get(tables, 2 * to) - get(tables, 2 * from)) - pull * (get(tables, 2 * to + 1) - get(tables, 2 * from + 1))
  );
}

/** Brings column j's sum up to step k, and returns its z_k. */
function catchUp(j: i32, k: i32): f64 {
  const u = get(anchors, j);
  const pull = get(gradient, j);
  const reach = reachAt(k);
  const moved = u - reach * pull;
  const z = j < penalised ? soft(moved, reach * l1) / (1 + reach * l2) : moved;
  const from = getIndex(reached, j);
  // Every row holds the intercept, so it never skips a step.
  const skipped = from + 1 < k ? sumPositive(u, pull + l1, from, k - 1) - sumPositive(-u, l1 - pull, from, k - 1) : 0;
  set(sums, j, get(sums, j) + skipped + (f64(k) / 2) * z);
  setIndex(reached, j, k);
  return z;
}

/** y_k = (1 − 1/θ_k) x_(k−1) + z_(k−1) / θ_k */
function lookAhead(j: i32, k: i32): void {
  const z = catchUp(j, k - 1);
  set(point, j, (4 * get(sums, j) + 2 * f64(k) * z) / (f64(k) * f64(k + 1)));
}

/** Writes the batch's scores at y_k, over the bound columns. */
export function scoreBatch(batch: usize, size: i32, k: i32, scores: usize): void {
  for (let t = 0; t < size; t++) {
    const row = getIndex(batch, t);
    const where = indicesOf(row);
    const unseen = t > 0 && isDense() ? 0 : lengthOf(row);
    for (let e = 0; e < unseen; e++) {
      const j = getIndex(where, e);
      if (getIndex(reached, j) < k - 1) lookAhead(j, k);
    }
    set(scores, t, rowDot(row, point));
  }
}

/** Takes in the batch's correction at step k. `scores` holds one vector of partial scores for each of `parts`. */
export function absorbBatch(
  batch: usize,
  size: i32,
  k: i32,
  scores: usize,
  parts: i32,
  oldSlopes: usize,
  factors: usize,
): void {
  for (let t = 0; t < size; t++) {
    const row = getIndex(batch, t);
    let score: f64 = 0;
    for (let part = 0; part < parts; part++) score += get(at(scores, part * size), t);
    const correction = (get(factors, row) * (slopeOf(row, score) - get(oldSlopes, row))) / size;
    addRow(anchors, (-step * correction * k) / 2, row);
  }
}

/** Writes x_m and z_m. */
export function endStage(steps: i32, x: usize, z: usize): void {
  for (let j = 0; j < columns; j++) {
    set(z, j, catchUp(j, steps));
    set(x, j, (4 * get(sums, j)) / (f64(steps) * f64(steps + 1)));
  }
}
