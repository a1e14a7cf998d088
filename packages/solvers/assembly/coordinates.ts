// Coordinate descent on a quadratic model with an l1 term. Each sweep returns about twice the decrease that it made.
import { addTo, at, atIndex, get, getIndex, set } from '../../numerics/assembly/access';
import { setIndex, soft } from '../../numerics/assembly/scalar';
import { sparseDot } from '../../numerics/assembly/sparse-row';
import { addScaled } from '../../numerics/assembly/vector';

/** The model has a symmetric d × d `hessian`, and `gradient` is kept as its gradient at w. */
export function sweepHessian(hessian: usize, d: i32, gradient: usize, l1: usize, w: usize): f64 {
  let gain: f64 = 0;
  for (let j = 0; j < d; j++) {
    const row = at(hessian, j * d);
    const curvature = get(row, j);
    if (!(curvature > 0)) continue;
    const next = soft(curvature * get(w, j) - get(gradient, j), get(l1, j)) / curvature;
    const change = next - get(w, j);
    if (change === 0) continue;
    set(w, j, next);
    addScaled(gradient, change, row, d);
    gain += curvature * change * change;
  }
  return gain;
}

/**
 * The model is the mean of rows' quadratics. Column j is entries `starts[j]` to `ends[j]`. `slope` is kept as each
 * row's derivative at w, and `curve` is its second. `diagonal` caches each column's curvature, or is negative.
 */
export function sweepColumns(
  order: usize,
  count: i32,
  starts: usize,
  ends: usize,
  rows: usize,
  values: usize,
  n: f64,
  slope: usize,
  curve: usize,
  diagonal: usize,
  w: usize,
  penalised: i32,
  l1: f64,
  l2: f64,
): f64 {
  let gain: f64 = 0;
  for (let t = 0; t < count; t++) {
    const j = getIndex(order, t);
    const start = getIndex(starts, j);
    const end = getIndex(ends, j);
    const gradient = sparseDot(atIndex(rows, start), at(values, start), end - start, slope) / n;
    const old = get(w, j);
    const free = j >= penalised;
    if (old === 0 && !free && Math.abs(gradient) <= l1) continue;

    if (get(diagonal, j) < 0) {
      let squares: f64 = 0;
      for (let k = start; k < end; k++) squares += get(values, k) * get(values, k) * get(curve, getIndex(rows, k));
      set(diagonal, j, squares / n);
    }
    const curvature = get(diagonal, j) + (free ? 0 : l2);
    if (!(curvature > 0)) continue;
    const next = soft(get(diagonal, j) * old - gradient, free ? 0 : l1) / curvature;
    const change = next - old;
    set(w, j, next);
    gain += curvature * change * change;
    for (let k = start; k < end; k++) {
      const row = getIndex(rows, k);
      addTo(at(slope, row), change * get(values, k) * get(curve, row));
    }
  }
  return gain;
}

/** Lists the first n columns whose weight is not zero or whose gradient passes the threshold, and counts them. */
export function listMoving(w: usize, gradient: usize, n: i32, threshold: f64, out: usize): i32 {
  let count = 0;
  for (let j = 0; j < n; j++) if (get(w, j) !== 0 || Math.abs(get(gradient, j)) > threshold) setIndex(out, count++, j);
  return count;
}
