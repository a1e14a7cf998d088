// SGD, SSAG and S-SAGA of Zheng and Kwok. All three step θ ← soft((1 − ηλ₂) θ − η (δ x̂ + a m), ηλ₁), where
//   SGD has δ = d and m = 0; SSAG has δ = d − a and m = x̃; S-SAGA has δ = d − a_i, a = 1, and m follows the a_i.
// A run of steps keeps θ = scale · u, and a log of running sums, from which a column that the samples have skipped
// catches up, together with its share of the averaged iterate.
import { addTo, at, get, getIndex, set } from '../../numerics/assembly/access';
import { greater, setIndex, soft } from '../../numerics/assembly/scalar';
import { slopeOf } from './loss';
import { drawSample, sampleColumns, sampleValues } from './perturb';
import { addRow, columns, penalised, weightOf } from './rows';

const SSAG = 1;
const S_SAGA = 2;

// The fields of the log, each summed over the run's steps so far. A step's reach is η / scale.
const REACH = 0;
/** reach · a */
const DRIFT = 8;
/** The iterate's weight in the average, times the scale. */
const SHARE = 16;
const SHARED_REACH = 24;
const SHARED_DRIFT = 32;
const ENTRY = 40;

let method: i32 = 0;
let weights: usize = 0; // u
let drift: usize = 0; // m
let totals: usize = 0; // Σ (γ + t) θ_t
let reached: usize = 0;
let log: usize = 0;
let slopes: usize = 0; // a_i
let factors: usize = 0;
let l1: f64 = 0;
let l2: f64 = 0;
let meanSlope: f64 = 0; // ã
let meanSquare: f64 = 0; // s

/** `weightedSums` is 0 where iterates are not averaged. `runLog` has room for 5 numbers for each step, and 5 more. */
export function bindNoisySteps(
  methodCode: i32,
  iterate: usize,
  meanGradient: usize,
  weightedSums: usize,
  stepsReached: usize,
  runLog: usize,
  rowSlopes: usize,
  rowFactors: usize,
  lasso: f64,
  ridge: f64,
): void {
  method = methodCode;
  weights = iterate;
  drift = meanGradient;
  totals = weightedSums;
  reached = stepsReached;
  log = runLog;
  slopes = rowSlopes;
  factors = rowFactors;
  l1 = lasso;
  l2 = ridge;
}

function logged(t: i32, field: usize): f64 {
  return load<f64>(log + (t as usize) * ENTRY + field);
}

/** u at step `to`, had it moved from step `from` by the drift m and a constant pull of the l1 term. */
function glide(u: f64, m: f64, pull: f64, from: i32, to: i32): f64 {
  return u - m * (logged(to, DRIFT) - logged(from, DRIFT)) - pull * (logged(to, REACH) - logged(from, REACH));
}

/** Adds that glide's iterates to column j's total. */
function addGlide(j: i32, u: f64, m: f64, pull: f64, from: i32, to: i32): void {
  const origin = u + m * logged(from, DRIFT) + pull * logged(from, REACH);
  const drifted = m * (logged(to, SHARED_DRIFT) - logged(from, SHARED_DRIFT));
  const pulled = pull * (logged(to, SHARED_REACH) - logged(from, SHARED_REACH));
  addTo(at(totals, j), origin * (logged(to, SHARE) - logged(from, SHARE)) - drifted - pulled);
}

/** The last step up to which a glide keeps its sign, given that it has lost it by `to`. */
function lastBeforeZero(u: f64, m: f64, pull: f64, from: i32, to: i32): i32 {
  let low = from;
  while (low + 1 < to) {
    const middle = (low + to) >> 1;
    if (glide(u, m, pull, from, middle) * u > 0) low = middle;
    else to = middle;
  }
  return low;
}

/** Takes step t on a column, from u. */
function stepColumn(j: i32, u: f64, t: i32): f64 {
  const next = soft(glide(u, get(drift, j), 0, t - 1, t), l1 * (logged(t, REACH) - logged(t - 1, REACH)));
  if (totals) addTo(at(totals, j), next * (logged(t, SHARE) - logged(t - 1, SHARE)));
  return next;
}

/** Takes the steps up to `to` that column j has missed. With an l1 term, `a` must have been constant over them. */
function catchUp(j: i32, to: i32): void {
  const m = get(drift, j);
  let u = get(weights, j);
  let from = getIndex(reached, j);
  while (from < to) {
    if (u === 0 && l1 > 0 && Math.abs(m) <= l1) break;
    const pull = copysign<f64>(l1, u === 0 ? -m : u);
    const crosses = l1 > 0 && glide(u, m, pull, from, to) * u < 0;
    const end = crosses ? lastBeforeZero(u, m, pull, from, to) : to;
    if (totals) addGlide(j, u, m, pull, from, end);
    u = glide(u, m, pull, from, end);
    from = end;
    if (crosses) u = stepColumn(j, u, ++from);
  }
  set(weights, j, u);
  setIndex(reached, j, to);
}

function logStep(t: i32, reach: f64, a: f64, share: f64): void {
  const entry = log + (t as usize) * ENTRY;
  const reachSum = logged(t - 1, REACH) + reach;
  const driftSum = logged(t - 1, DRIFT) + reach * a;
  store<f64>(entry, reachSum, REACH);
  store<f64>(entry, driftSum, DRIFT);
  store<f64>(entry, logged(t - 1, SHARE) + share, SHARE);
  store<f64>(entry, logged(t - 1, SHARED_REACH) + share * reachSum, SHARED_REACH);
  store<f64>(entry, logged(t - 1, SHARED_DRIFT) + share * driftSum, SHARED_DRIFT);
}

/** The sample's score over its first `count` entries, before step t and in units of the scale. */
function scoreSample(count: i32, t: i32): f64 {
  const plain = l1 === 0 && !totals;
  const drifted = logged(t - 1, DRIFT);
  let score: f64 = 0;
  for (let k = 0; k < count; k++) {
    const j = getIndex(sampleColumns, k);
    const from = getIndex(reached, j);
    if (plain) addTo(at(weights, j), get(drift, j) * (logged(from, DRIFT) - drifted));
    else if (from < t - 1) catchUp(j, t - 1);
    score += get(sampleValues, k) * get(weights, j);
  }
  return score;
}

/** `stepColumn` on the sample's columns, each moved first by its entry. Returns ‖sample‖². */
function stepSample(count: i32, t: i32, move: f64): f64 {
  const drifted = logged(t, DRIFT) - logged(t - 1, DRIFT);
  const threshold = l1 * (logged(t, REACH) - logged(t - 1, REACH));
  const share = logged(t, SHARE) - logged(t - 1, SHARE);
  let square: f64 = 0;
  for (let k = 0; k < count; k++) {
    const j = getIndex(sampleColumns, k);
    const value = get(sampleValues, k);
    const next = soft(get(weights, j) - move * value - get(drift, j) * drifted, threshold);
    set(weights, j, next);
    if (totals) addTo(at(totals, j), next * share);
    setIndex(reached, j, t);
    square += value * value;
  }
  return square;
}

/** SSAG's `a` changes sign, so under an l1 term no column may skip a step. */
function stepOthers(t: i32): void {
  for (let j = 0; j < penalised; j++) {
    if (getIndex(reached, j) === t) continue;
    set(weights, j, stepColumn(j, get(weights, j), t));
    setIndex(reached, j, t);
  }
}

/**
 * Takes a step for each of `rows`, paired for the AUC loss with one of `others` unless that is 0. Step number T, counted
 * on from `done`, has size `step` · delay / (delay + T), or `step` where the delay is infinite, and weight `offset` + T
 * in the average. Stops early if the scale grows too small for precise sums, and returns the steps taken.
 */
export function noisySteps(
  rows: usize,
  others: usize,
  count: i32,
  n: f64,
  done: f64,
  step: f64,
  delay: f64,
  offset: f64,
): i32 {
  let scale: f64 = 1;
  let t = 0;
  while (t < count && scale > 1e-3) {
    const row = getIndex(rows, t);
    const other = others ? getIndex(others, t) : -1;
    const number = done + ++t;
    const eta = step / (1 + number / delay);
    const length = drawSample(row, other) - (columns - penalised);
    const intercept = penalised < columns && other < 0;
    const score = scale * scoreSample(length, t) + (intercept ? get(weights, penalised) : 0);
    const slope = other < 0 ? slopeOf(row, score) : -2 * weightOf(row) * weightOf(other) * greater(1 - score, 0);

    const a = method === SSAG ? (meanSquare > 0 ? meanSlope / meanSquare : 0) : 1;
    const change = slope - (method === S_SAGA ? get(slopes, row) : method === SSAG ? a : 0);
    const delta = method === S_SAGA ? change * get(factors, row) : change;
    scale *= 1 - eta * l2;
    logStep(t, eta / scale, a, (offset + number) * scale);
    const square = stepSample(length, t, (eta / scale) * delta) + f64(i32(intercept));
    if (intercept) {
      addTo(at(weights, penalised), -eta * (delta + a * get(drift, penalised)));
      if (totals) addTo(at(totals, penalised), (offset + number) * get(weights, penalised));
    }

    if (method === S_SAGA) {
      addRow(drift, change / n, row);
      set(slopes, row, slope);
    } else if (method === SSAG) {
      if (l1 > 0) stepOthers(t);
      const beta = 1 / Math.sqrt(number * Math.sqrt(number));
      meanSlope += beta * (slope * square - meanSlope);
      meanSquare += beta * (square - meanSquare);
    }
  }
  for (let j = 0; j < penalised; j++) {
    catchUp(j, t);
    set(weights, j, scale * get(weights, j));
    setIndex(reached, j, 0);
  }
  return t;
}
