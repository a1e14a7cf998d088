// Draws a noisy sample x̂ into a scratch row.
import { get, getIndex, set } from '../../numerics/assembly/access';
import { setIndex } from '../../numerics/assembly/scalar';
import { columns, indicesOf, lengthOf, penalised, valuesOf } from './rows';

export let sampleColumns: usize = 0;
export let sampleValues: usize = 0;
let scratchColumns: usize = 0;
let scratchValues: usize = 0;
let dropout: f64 = 0;
let deviation: f64 = 0;
let state: u64 = 0;

/** The scratch row needs room for every column. */
export function bindNoise(columnRoom: usize, valueRoom: usize, chance: f64, spread: f64, seed: f64): void {
  scratchColumns = columnRoom;
  scratchValues = valueRoom;
  dropout = chance;
  deviation = spread;
  state = u64(seed);
}

/** In [0, 1), by SplitMix64. Its constants are written in halves, which JavaScript tools can read exactly. */
function uniform(): f64 {
  state += (u64(0x9e3779b9) << 32) | 0x7f4a7c15;
  let word = (state ^ (state >> 30)) * ((u64(0xbf58476d) << 32) | 0x1ce4e5b9);
  word = (word ^ (word >> 27)) * ((u64(0x94d049bb) << 32) | 0x133111eb);
  return f64(i64(word >> 11)) / 9007199254740992;
}

function normal(): f64 {
  return Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
}

/** A dropped entry stays in the sample as a 0, so that the sample's columns are always the row's. */
function drop(value: f64, j: i32): f64 {
  return dropout > 0 && j < penalised ? (value * f64(i32(uniform() >= dropout))) / (1 - dropout) : value;
}

/** Draws a noisy `row`, less a noisy `other` unless that is negative, and returns the number of entries. */
export function drawSample(row: i32, other: i32): i32 {
  if (other >= 0 || deviation > 0) return drawMerged(row, other);
  const length = lengthOf(row);
  sampleColumns = indicesOf(row);
  sampleValues = dropout > 0 ? scratchValues : valuesOf(row);
  const cells = valuesOf(row);
  for (let k = 0; k < length && dropout > 0; k++)
    set(scratchValues, k, drop(get(cells, k), getIndex(sampleColumns, k)));
  return length;
}

function drawMerged(row: i32, other: i32): i32 {
  sampleColumns = scratchColumns;
  sampleValues = scratchValues;
  const where = indicesOf(row);
  const cells = valuesOf(row);
  const length = lengthOf(row);
  const otherLength = other < 0 ? 0 : lengthOf(other);
  const otherWhere = other < 0 ? where : indicesOf(other);
  const spread = other < 0 ? deviation : deviation * Math.SQRT2;
  let count = 0;
  for (let k = 0, m = 0; ; count++) {
    const own = k < length ? getIndex(where, k) : columns;
    const others = m < otherLength ? getIndex(otherWhere, m) : columns;
    const j = spread > 0 ? count : min(own, others);
    if (j === columns) break;
    let value = spread > 0 && j < penalised ? spread * normal() : 0;
    if (own === j) value += drop(get(cells, k++), j);
    if (others === j) value -= drop(get(valuesOf(other), m++), j);
    setIndex(sampleColumns, count, j);
    set(sampleValues, count, value);
  }
  return count;
}

/** Writes each row's score under a fresh draw of the noise. `norm` is the length of w's penalised part. */
export function noisyScores(rows: i32, w: usize, norm: f64, scores: usize): void {
  for (let row = 0; row < rows; row++) {
    const where = indicesOf(row);
    const cells = valuesOf(row);
    let score = deviation > 0 ? deviation * norm * normal() : 0;
    for (let k = 0, end = lengthOf(row); k < end; k++) {
      const j = getIndex(where, k);
      score += drop(get(cells, k), j) * get(w, j);
    }
    set(scores, row, score);
  }
}
