// X is `count` compressed rows: row i holds entries offsets[i] to offsets[i + 1], with rising column indices.
import { at, get, getIndex, set } from './access';
import { dot } from './vector';

/** out = Xw */
export function sparseTimes(offsets: usize, indices: usize, values: usize, count: i32, w: usize, out: usize): void {
  let k = getIndex(offsets, 0);
  for (let i = 0; i < count; i++) {
    const end = getIndex(offsets, i + 1);
    let even: f64 = 0;
    let odd: f64 = 0;
    for (; k + 1 < end; k += 2) {
      even += get(values, k) * get(w, getIndex(indices, k));
      odd += get(values, k + 1) * get(w, getIndex(indices, k + 1));
    }
    if (k < end) even += get(values, k) * get(w, getIndex(indices, k));
    k = end;
    set(out, i, even + odd);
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
    const factor = scale * get(v, i);
    for (const end = getIndex(offsets, i + 1); k < end; k++) {
      const cell = at(out, getIndex(indices, k));
      store<f64>(cell, load<f64>(cell) + factor * get(values, k));
    }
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
      const cell = at(out, getIndex(indices, k));
      const value = get(values, k);
      store<f64>(cell, load<f64>(cell) + weight * value * value);
    }
  }
}

/** The lower triangle of out += XᵀVX */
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
    const first = getIndex(offsets, i);
    for (let k = first, end = getIndex(offsets, i + 1); k < end; k++) {
      const row = at(out, getIndex(indices, k) * d);
      const factor = get(v, i) * get(values, k);
      for (let m = first; m <= k; m++) {
        const cell = at(row, getIndex(indices, m));
        store<f64>(cell, load<f64>(cell) + factor * get(values, m));
      }
    }
  }
}

/** out = each row's squared length */
export function sparseRowSquares(offsets: usize, values: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const row = at(values, getIndex(offsets, i));
    set(out, i, dot(row, row, getIndex(offsets, i + 1) - getIndex(offsets, i)));
  }
}
