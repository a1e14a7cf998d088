import { addProduct, at, get, set, sumLanes } from './access';
import { addScaled, dot } from './vector';

/** Finishes entries `from` to i of L's row i. False unless its pivot is positive. */
function factorRow(matrix: usize, d: i32, i: i32, from: i32): bool {
  const row = at(matrix, i * d);
  for (let j = from; j < i; j++) {
    const above = at(matrix, j * d);
    set(row, j, (get(row, j) - dot(row, above, j)) / get(above, j));
  }
  const pivot = get(row, i) - dot(row, row, i);
  set(row, i, Math.sqrt(pivot));
  return pivot > 0;
}

/** Finishes the first i entries of the four rows from i, two columns at a time: eight products for six loads. */
function factorFourRows(matrix: usize, d: i32, i: i32): void {
  const stride = at(0, d);
  const r0 = at(matrix, i * d);
  const r1 = r0 + stride;
  const r2 = r1 + stride;
  const r3 = r2 + stride;
  for (let j = 0; j < i; j += 2) {
    const left = at(matrix, j * d);
    const right = left + stride;
    let a0 = f64x2.splat(0);
    let a1 = a0;
    let a2 = a0;
    let a3 = a0;
    let b0 = a0;
    let b1 = a0;
    let b2 = a0;
    let b3 = a0;
    for (let k: usize = 0, end = at(0, j); k < end; k += 16) {
      const a = v128.load(left + k);
      const b = v128.load(right + k);
      let own = v128.load(r0 + k);
      a0 = addProduct(a0, own, a);
      b0 = addProduct(b0, own, b);
      own = v128.load(r1 + k);
      a1 = addProduct(a1, own, a);
      b1 = addProduct(b1, own, b);
      own = v128.load(r2 + k);
      a2 = addProduct(a2, own, a);
      b2 = addProduct(b2, own, b);
      own = v128.load(r3 + k);
      a3 = addProduct(a3, own, a);
      b3 = addProduct(b3, own, b);
    }
    finishPair(r0, left, right, j, sumLanes(a0), sumLanes(b0));
    finishPair(r1, left, right, j, sumLanes(a1), sumLanes(b1));
    finishPair(r2, left, right, j, sumLanes(a2), sumLanes(b2));
    finishPair(r3, left, right, j, sumLanes(a3), sumLanes(b3));
  }
}

function finishPair(row: usize, left: usize, right: usize, j: i32, leftSum: f64, rightSum: f64): void {
  const first = (get(row, j) - leftSum) / get(left, j);
  set(row, j, first);
  set(row, j + 1, (get(row, j + 1) - rightSum - first * get(right, j)) / get(right, j + 1));
}

/** Overwrites the lower triangle of a d × d matrix A with L, where LLᵀ = A. Returns 0 unless A is positive definite. */
export function cholesky(matrix: usize, d: i32): i32 {
  for (let i = 0; i < d; i++) {
    const first = i & ~3;
    const blocked = first + 4 <= d;
    if (blocked && i === first) factorFourRows(matrix, d, i);
    if (!factorRow(matrix, d, i, blocked ? first : 0)) return 0;
  }
  return 1;
}

/**
 * Makes a Hessian of the lower triangle of a d × d Gram matrix, by mirroring it and adding `ridge` to its diagonal.
 * A sample of the rows can miss a rare or heavy-tailed column, which then gets its entry of the `exact` diagonal, if given.
 * Any other change would hide which columns add up to others.
 */
export function completeHessian(matrix: usize, d: i32, ridge: usize, exact: usize): void {
  for (let i = 0; i < d; i++) {
    const sampled = get(matrix, i * d + i) + get(ridge, i);
    const whole = exact ? get(exact, i) + get(ridge, i) : 0;
    set(matrix, i * d + i, sampled < whole / 2 ? whole : sampled);
    for (let j = 0; j < i; j++) set(matrix, j * d + i, get(matrix, i * d + j));
  }
}

/** x ← L⁻¹x */
export function solveLower(factor: usize, d: i32, x: usize): void {
  for (let i = 0; i < d; i++) {
    const row = at(factor, i * d);
    set(x, i, (get(x, i) - dot(row, x, i)) / get(row, i));
  }
}

/** x ← L⁻ᵀx */
export function solveUpper(factor: usize, d: i32, x: usize): void {
  for (let i = d - 1; i >= 0; i--) {
    const row = at(factor, i * d);
    const value = get(x, i) / get(row, i);
    set(x, i, value);
    addScaled(x, -value, row, i);
  }
}
