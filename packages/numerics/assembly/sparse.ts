// X is `count` compressed rows: row i holds entries offsets[i] to offsets[i + 1], with rising column indices.
import { addTo, at, atIndex, get, getIndex, set } from './access';
import { sparseAdd, sparseDot } from './sparse-row';
import { dot } from './vector';

/** out = Xw */
export function sparseTimes(offsets: usize, indices: usize, values: usize, count: i32, w: usize, out: usize): void {
  let k = getIndex(offsets, 0);
  for (let i = 0; i < count; i++) {
    const end = getIndex(offsets, i + 1);
    set(out, i, sparseDot(atIndex(indices, k), at(values, k), end - k, w));
    k = end;
  }
}

/** out += scale · Xᵀv */
export function sparseAddTransposed(
  offsets: usize,
  indices: usize,
  values: usize,
  count: i32,
  v: usize,
  scale: f64,
  out: usize,
): void {
  let k = getIndex(offsets, 0);
  for (let i = 0; i < count; i++) {
    const end = getIndex(offsets, i + 1);
    sparseAdd(out, scale * get(v, i), atIndex(indices, k), at(values, k), end - k);
    k = end;
  }
}

/** out += the diagonal of XᵀVX */
export function sparseAddSquares(
  offsets: usize,
  indices: usize,
  values: usize,
  count: i32,
  v: usize,
  out: usize,
): void {
  let k = getIndex(offsets, 0);
  for (let i = 0; i < count; i++) {
    const weight = get(v, i);
    for (const end = getIndex(offsets, i + 1); k < end; k++) {
      const value = get(values, k);
      addTo(at(out, getIndex(indices, k)), weight * value * value);
    }
  }
}

/** The lower triangle of out += XᵀVX. A row whose v is 0 costs nothing. */
export function sparseAddGram(
  offsets: usize,
  indices: usize,
  values: usize,
  count: i32,
  d: i32,
  v: usize,
  out: usize,
): void {
  for (let i = 0; i < count; i++) {
    const weight = get(v, i);
    if (weight === 0) continue;
    const first = getIndex(offsets, i);
    const end = getIndex(offsets, i + 1);
    let k = first;
    if ((end - first) & 1) {
      addTo(at(out, getIndex(indices, k) * (d + 1)), weight * get(values, k) * get(values, k));
      k++;
    }
    // Two rows of the output at a time: these loops are short, and starting one costs as much as running it.
    for (; k < end; k += 2) {
      const upper = at(out, getIndex(indices, k) * d);
      const lower = at(out, getIndex(indices, k + 1) * d);
      const a = weight * get(values, k);
      const b = weight * get(values, k + 1);
      for (let m = first; m <= k; m++) {
        const j = getIndex(indices, m);
        const value = get(values, m);
        addTo(at(upper, j), a * value);
        addTo(at(lower, j), b * value);
      }
      addTo(at(lower, getIndex(indices, k + 1)), b * get(values, k + 1));
    }
  }
}

/** out = each ‖row‖² */
export function sparseRowSquares(offsets: usize, values: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const row = at(values, getIndex(offsets, i));
    set(out, i, dot(row, row, getIndex(offsets, i + 1) - getIndex(offsets, i)));
  }
}
