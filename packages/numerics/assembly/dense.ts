// X is `count` consecutive rows of d values. Rows go four at a time, to load the other operand a quarter as often.
import { addProduct, at, get, set, sumLanes } from './access';
import { addScaled, dot } from './vector';

/** out = Xw */
export function denseTimes(x: usize, count: i32, d: i32, w: usize, out: usize): void {
  const stride = at(0, d);
  const paired = at(0, d & ~1);
  let i = 0;
  for (; i + 4 <= count; i += 4, x += 4 * stride) {
    const x1 = x + stride;
    const x2 = x1 + stride;
    const x3 = x2 + stride;
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let j: usize = 0; j < paired; j += 16) {
      const weights = v128.load(w + j);
      s0 = addProduct(s0, v128.load(x + j), weights);
      s1 = addProduct(s1, v128.load(x1 + j), weights);
      s2 = addProduct(s2, v128.load(x2 + j), weights);
      s3 = addProduct(s3, v128.load(x3 + j), weights);
    }
    if (d & 1) {
      const last = v128.load64_zero(w + paired);
      s0 = addProduct(s0, v128.load64_zero(x + paired), last);
      s1 = addProduct(s1, v128.load64_zero(x1 + paired), last);
      s2 = addProduct(s2, v128.load64_zero(x2 + paired), last);
      s3 = addProduct(s3, v128.load64_zero(x3 + paired), last);
    }
    set(out, i, sumLanes(s0));
    set(out, i + 1, sumLanes(s1));
    set(out, i + 2, sumLanes(s2));
    set(out, i + 3, sumLanes(s3));
  }
  // The same order of additions as above, so that a row's score does not depend on the rows beside it.
  for (; i < count; i++, x += stride) {
    let sum = f64x2.splat(0);
    for (let j: usize = 0; j < paired; j += 16) sum = addProduct(sum, v128.load(x + j), v128.load(w + j));
    if (d & 1) sum = addProduct(sum, v128.load64_zero(x + paired), v128.load64_zero(w + paired));
    set(out, i, sumLanes(sum));
  }
}

/** Adds a·row0 + b·row1 + c·row2 + e·row3 to the first n values of `out`. */
function addFourRows(out: usize, n: i32, x: usize, stride: usize, a: f64, b: f64, c: f64, e: f64): void {
  const x1 = x + stride;
  const x2 = x1 + stride;
  const x3 = x2 + stride;
  const va = f64x2.splat(a);
  const vb = f64x2.splat(b);
  const vc = f64x2.splat(c);
  const ve = f64x2.splat(e);
  for (let j: usize = 0, end = at(0, n & ~1); j < end; j += 16) {
    const first = addProduct(f64x2.mul(va, v128.load(x + j)), vb, v128.load(x1 + j));
    const second = addProduct(f64x2.mul(vc, v128.load(x2 + j)), ve, v128.load(x3 + j));
    v128.store(out + j, f64x2.add(v128.load(out + j), f64x2.add(first, second)));
  }
  if (n & 1) {
    const j = n - 1;
    set(out, j, get(out, j) + a * get(x, j) + b * get(x1, j) + c * get(x2, j) + e * get(x3, j));
  }
}

/** out += scale · Xᵀv */
export function denseAddTransposed(x: usize, count: i32, d: i32, v: usize, scale: f64, out: usize): void {
  const stride = at(0, d);
  let i = 0;
  for (; i + 4 <= count; i += 4, x += 4 * stride) {
    const a = scale * get(v, i);
    addFourRows(out, d, x, stride, a, scale * get(v, i + 1), scale * get(v, i + 2), scale * get(v, i + 3));
  }
  for (; i < count; i++, x += stride) addScaled(out, scale * get(v, i), x, d);
}

/** out += the diagonal of XᵀVX */
export function denseAddSquares(x: usize, count: i32, d: i32, v: usize, out: usize): void {
  for (let i = 0; i < count; i++, x += at(0, d)) {
    const weight = f64x2.splat(get(v, i));
    for (let j: usize = 0, end = at(0, d & ~1); j < end; j += 16) {
      const pair = v128.load(x + j);
      v128.store(out + j, addProduct(v128.load(out + j), weight, f64x2.mul(pair, pair)));
    }
    if (d & 1) set(out, d - 1, get(out, d - 1) + get(v, i) * get(x, d - 1) * get(x, d - 1));
  }
}

/** The lower triangle of out += XᵀVX */
export function denseAddGram(x: usize, count: i32, d: i32, v: usize, out: usize): void {
  const stride = at(0, d);
  let i = 0;
  for (; i + 4 <= count; i += 4, x += 4 * stride) {
    for (let j = 0; j < d; j++) {
      const a = get(v, i) * get(x, j);
      const b = get(v, i + 1) * get(x + stride, j);
      const c = get(v, i + 2) * get(x + 2 * stride, j);
      addFourRows(at(out, j * d), j + 1, x, stride, a, b, c, get(v, i + 3) * get(x + 3 * stride, j));
    }
  }
  for (; i < count; i++, x += stride) {
    for (let j = 0; j < d; j++) addScaled(at(out, j * d), get(v, i) * get(x, j), x, j + 1);
  }
}

/** out = each row's squared length */
export function denseRowSquares(x: usize, count: i32, d: i32, out: usize): void {
  for (let i = 0; i < count; i++, x += at(0, d)) set(out, i, dot(x, x, d));
}
