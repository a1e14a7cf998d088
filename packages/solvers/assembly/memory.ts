// The q-memorization steps of Gu et al. A linear model's gradient is a slope times the row, so α_i is one number.
// A thread works on its own records of the coordinates, and writes its changes back to shared memory in batches.
import { addTo, at, get, getIndex, set } from '../../numerics/assembly/access';
import { greater, setIndex, soft } from '../../numerics/assembly/scalar';
import { slopeOf } from './loss';
import { addRow, columns, indicesOf, lengthOf, penalised, valuesOf } from './rows';

// A record keeps together all that a step needs of one coordinate. These are byte offsets in it.
/** x_j */
const WEIGHT = 0;
/** ᾱ_j */
const MEAN = 8;
/** γ d_j, times the boost */
const REACH = 16;
/** How many threads' steps this thread's step stands for, until they are averaged. */
const BOOST = 24;

let records: usize = 0;
/** x and ᾱ as last read from shared memory, in pairs. */
let lastRead: usize = 0;
/** α */
let slopes: usize = 0;
/** Each row's 1 / (n p_i), which undoes importance sampling. */
let factors: usize = 0;
/** 1/n where a step also updates the memory, else 0. */
let rate: f64 = 0;
let l1: f64 = 0;
let l2: f64 = 0;
let groupL1: f64 = 0;
/** Each column's group or −1. It is 0 where there are no groups. */
let groupOf: usize = 0;
let groupOffsets: usize = 0;
let members: usize = 0;
/** The step at which each group was last met. */
let stamps: usize = 0;
let clock: i32 = 0;

export function bindMemory(
  ownRecords: usize,
  ownLastRead: usize,
  rowSlopes: usize,
  rowFactors: usize,
  memoryRate: f64,
  lasso: f64,
  ridge: f64,
): void {
  records = ownRecords;
  lastRead = ownLastRead;
  slopes = rowSlopes;
  factors = rowFactors;
  rate = memoryRate;
  l1 = lasso;
  l2 = ridge;
}

export function bindGroups(strength: f64, ofColumn: usize, offsets: usize, columnLists: usize, lastMet: usize): void {
  groupL1 = strength;
  groupOf = ofColumn;
  groupOffsets = offsets;
  members = columnLists;
  stamps = lastMet;
}

function recordOf(j: i32): usize {
  return records + ((j as usize) << 5);
}

function isNewInStep(group: i32): bool {
  if (getIndex(stamps, group) === clock) return false;
  setIndex(stamps, group, clock);
  return true;
}

/** Adds to each column's count the visits whose extended support holds it. */
export function countSupports(visits: usize, count: i32, counts: usize): void {
  for (let t = 0; t < count; t++) {
    const row = getIndex(visits, t);
    const where = indicesOf(row);
    clock++;
    for (let k = 0, end = lengthOf(row); k < end; k++) {
      const j = getIndex(where, k);
      const group = groupOf ? getIndex(groupOf, j) : -1;
      if (group < 0) addTo(at(counts, j), 1);
      else if (isNewInStep(group)) {
        const last = getIndex(groupOffsets, group + 1);
        for (let m = getIndex(groupOffsets, group); m < last; m++) addTo(at(counts, getIndex(members, m)), 1);
      }
    }
  }
}

/** f′_i(x) − α_i. Where steps update the memory, α_i becomes f′_i(x), and the caller mends ᾱ. */
function recall(row: i32): f64 {
  const where = indicesOf(row);
  const cells = valuesOf(row);
  const length = lengthOf(row);
  const base = records;
  let even: f64 = 0;
  let odd: f64 = 0;
  let k = 0;
  for (; k + 1 < length; k += 2) {
    even += get(cells, k) * load<f64>(base + ((getIndex(where, k) as usize) << 5), WEIGHT);
    odd += get(cells, k + 1) * load<f64>(base + ((getIndex(where, k + 1) as usize) << 5), WEIGHT);
  }
  if (k < length) even += get(cells, k) * load<f64>(recordOf(getIndex(where, k)), WEIGHT);
  const slope = slopeOf(row, even + odd);
  const change = slope - get(slopes, row);
  if (rate) set(slopes, row, slope);
  return change;
}

/** Adds factor · the row, times the boosts if `field` is the weight, to one field of the records. */
function addToRecords(field: usize, factor: f64, row: i32): void {
  const where = indicesOf(row);
  const cells = valuesOf(row);
  for (let k = 0, end = lengthOf(row); k < end; k++) {
    const record = recordOf(getIndex(where, k));
    addTo(record + field, factor * get(cells, k) * (field === WEIGHT ? load<f64>(record, BOOST) : 1));
  }
}

/** x_j ← prox(x_j − γ (change · a_ij + d_j ᾱ_j)) on the row's columns, and ᾱ_j follows α_i. */
function stepColumns(row: i32, move: f64, meanChange: f64): void {
  const where = indicesOf(row);
  const cells = valuesOf(row);
  const base = records;
  const length = lengthOf(row);
  let lasso = l1;
  let ridge = l2;
  // An intercept is the row's last entry, and is not penalised.
  const free = penalised < columns ? length - 1 : length;
  for (let k = 0; k < length; k++) {
    if (k === free) lasso = ridge = 0;
    const record = base + ((getIndex(where, k) as usize) << 5);
    const value = get(cells, k);
    const mean = load<f64>(record, MEAN);
    const reach = load<f64>(record, REACH);
    const moved = load<f64>(record, WEIGHT) - move * value * load<f64>(record, BOOST) - reach * mean;
    store<f64>(record, soft(moved, reach * lasso) / (1 + reach * ridge), WEIGHT);
    store<f64>(record, mean + meanChange * value, MEAN);
  }
}

/** The same for one coordinate, whose share of the row is already taken. */
function settle(j: i32): f64 {
  const record = recordOf(j);
  const reach = load<f64>(record, REACH);
  const moved = load<f64>(record, WEIGHT) - reach * load<f64>(record, MEAN);
  const next = j < penalised ? soft(moved, reach * l1) / (1 + reach * l2) : moved;
  store<f64>(record, next, WEIGHT);
  return next;
}

function settleGroup(group: i32): void {
  const first = getIndex(groupOffsets, group);
  const last = getIndex(groupOffsets, group + 1);
  let squares: f64 = 0;
  for (let m = first; m < last; m++) {
    const weight = settle(getIndex(members, m));
    squares += weight * weight;
  }
  if (squares === 0) return;
  const reach = load<f64>(recordOf(getIndex(members, first)), REACH);
  const shrink = greater(1 - (reach * groupL1) / (1 + reach * l2) / Math.sqrt(squares), 0);
  for (let m = first; m < last; m++) {
    const record = recordOf(getIndex(members, m));
    store<f64>(record, shrink * load<f64>(record, WEIGHT), WEIGHT);
  }
}

/** `stepColumns` over the extended support: the whole of each group that the row meets. */
function stepGroups(row: i32, move: f64, meanChange: f64): void {
  addToRecords(WEIGHT, -move, row);
  const where = indicesOf(row);
  clock++;
  for (let k = 0, end = lengthOf(row); k < end; k++) {
    const j = getIndex(where, k);
    const group = getIndex(groupOf, j);
    if (group < 0) settle(j);
    else if (isNewInStep(group)) settleGroup(group);
  }
  if (meanChange) addToRecords(MEAN, meanChange, row);
}

/** Updates the memory of the `count` rows from `first`, going round after the last of `rows`, and takes no step. */
export function memorize(first: i32, count: i32, rows: i32): void {
  for (let t = 0; t < count; t++) {
    const row = (first + t) % rows;
    addToRecords(MEAN, rate * recall(row), row);
  }
}

/** One sparse proximal step for each visit. After each, `extra` more rows are memorized, in turn from `first`. */
export function proximalSteps(visits: usize, count: i32, step: f64, extra: i32, first: i32, rows: i32): void {
  for (let t = 0; t < count; t++) {
    const row = getIndex(visits, t);
    const change = recall(row);
    const move = step * get(factors, row) * change;
    if (groupOf) stepGroups(row, move, rate * change);
    else stepColumns(row, move, rate * change);
    if (extra) {
      memorize(first, extra, rows);
      first = (first + extra) % rows;
    }
  }
}

/** out = the mean over the visits of f′_i(x) a_i − α_i a_i + ᾱ */
export function estimateGradient(visits: usize, count: i32, out: usize): void {
  for (let j = 0; j < columns; j++) set(out, j, load<f64>(recordOf(j), MEAN));
  for (let t = 0; t < count; t++) {
    const row = getIndex(visits, t);
    const change = recall(row);
    addRow(out, (get(factors, row) * change) / count, row);
    if (rate) addToRecords(MEAN, rate * change, row);
  }
}

/** Sets the records for a step size, given each column's share of the visits and the visits between write-backs. */
export function tuneRecords(shares: usize, step: f64, period: f64, threads: f64): void {
  for (let j = 0; j < columns; j++) {
    const share = get(shares, j);
    // Where all threads move a coordinate between write-backs, adding their moves would overshoot.
    const boost = 1 + (threads - 1) * Math.min(1, (share * period) / 2);
    store<f64>(recordOf(j), share > 0 ? (boost * step) / share : 0, REACH);
    store<f64>(recordOf(j), boost, BOOST);
  }
}

export function readShared(weights: usize, means: usize): void {
  for (let j = 0; j < columns; j++) {
    const pair = f64x2(get(weights, j), get(means, j));
    v128.store(recordOf(j), pair);
    v128.store(at(lastRead, 2 * j), pair);
  }
}

function addAtomically(address: usize, change: f64): void {
  let seen = atomic.load<i64>(address);
  while (true) {
    const found = atomic.cmpxchg<i64>(address, seen, reinterpret<i64>(reinterpret<f64>(seen) + change));
    if (found === seen) return;
    seen = found;
  }
}

/** Adds this thread's changes since `readShared`. A weight that it has brought to 0 is stored as exactly 0. */
export function writeBack(weights: usize, means: usize): void {
  for (let j = 0; j < columns; j++) {
    const record = recordOf(j);
    const weight = load<f64>(record, WEIGHT);
    const change = weight - get(lastRead, 2 * j);
    if (change !== 0) {
      if (weight === 0) atomic.store<i64>(at(weights, j), 0);
      else addAtomically(at(weights, j), change / load<f64>(record, BOOST));
    }
    const meanChange = load<f64>(record, MEAN) - get(lastRead, 2 * j + 1);
    if (meanChange !== 0) addAtomically(at(means, j), meanChange);
  }
}
