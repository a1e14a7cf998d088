import { addProduct, at, get, set, sumLanes } from './access';

export function dot(x: usize, y: usize, n: i32): f64 {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (const end = at(x, n & ~7); x < end; x += 64, y += 64) {
    a = addProduct(a, v128.load(x), v128.load(y));
    b = addProduct(b, v128.load(x, 16), v128.load(y, 16));
    c = addProduct(c, v128.load(x, 32), v128.load(y, 32));
    d = addProduct(d, v128.load(x, 48), v128.load(y, 48));
  }
  let sum = sumLanes(f64x2.add(f64x2.add(a, b), f64x2.add(c, d)));
  for (let i = 0; i < (n & 7); i++) sum += get(x, i) * get(y, i);
  return sum;
}

/** y += a·x */
export function addScaled(y: usize, a: f64, x: usize, n: i32): void {
  const factor = f64x2.splat(a);
  for (const end = at(x, n & ~3); x < end; x += 32, y += 32) {
    v128.store(y, addProduct(v128.load(y), factor, v128.load(x)));
    v128.store(y, addProduct(v128.load(y, 16), factor, v128.load(x, 16)), 16);
  }
  for (let i = 0; i < (n & 3); i++) set(y, i, get(y, i) + a * get(x, i));
}

/** out = a·x + b·y */
export function combine(out: usize, a: f64, x: usize, b: f64, y: usize, n: i32): void {
  const first = f64x2.splat(a);
  const second = f64x2.splat(b);
  for (const end = at(x, n & ~1); x < end; x += 16, y += 16, out += 16) {
    v128.store(out, addProduct(f64x2.mul(first, v128.load(x)), second, v128.load(y)));
  }
  if (n & 1) set(out, 0, a * get(x, 0) + b * get(y, 0));
}

/** out = x ∘ y */
export function multiply(out: usize, x: usize, y: usize, n: i32): void {
  for (const end = at(x, n & ~1); x < end; x += 16, y += 16, out += 16) {
    v128.store(out, f64x2.mul(v128.load(x), v128.load(y)));
  }
  if (n & 1) set(out, 0, get(x, 0) * get(y, 0));
}

export function sum(x: usize, n: i32): f64 {
  let total = f64x2.splat(0);
  for (const end = at(x, n & ~1); x < end; x += 16) total = f64x2.add(total, v128.load(x));
  return n & 1 ? sumLanes(total) + get(x, 0) : sumLanes(total);
}

/** Σ |x − y| */
export function distance(x: usize, y: usize, n: i32): f64 {
  let total = f64x2.splat(0);
  for (const end = at(x, n & ~1); x < end; x += 16, y += 16) {
    total = f64x2.add(total, f64x2.abs(f64x2.sub(v128.load(x), v128.load(y))));
  }
  return n & 1 ? sumLanes(total) + Math.abs(get(x, 0) - get(y, 0)) : sumLanes(total);
}

/** The largest |x|, or NaN if there is one. */
export function largest(x: usize, n: i32): f64 {
  let most = f64x2.splat(0);
  let invalid = most;
  for (const end = at(x, n & ~1); x < end; x += 16) {
    const pair = v128.load(x);
    most = f64x2.pmax(most, f64x2.abs(pair));
    invalid = v128.or(invalid, f64x2.ne(pair, pair));
  }
  if (v128.any_true(invalid)) return NaN;
  const paired = Math.max(f64x2.extract_lane(most, 0), f64x2.extract_lane(most, 1));
  return n & 1 ? Math.max(paired, Math.abs(get(x, 0))) : paired;
}

export function sumSizes(x: usize, n: i32): f64 {
  let total = f64x2.splat(0);
  for (const end = at(x, n & ~1); x < end; x += 16) total = f64x2.add(total, f64x2.abs(v128.load(x)));
  return n & 1 ? sumLanes(total) + Math.abs(get(x, 0)) : sumLanes(total);
}

/** Σ |w + step| − |w|, term by term, so that a tiny step keeps its digits. */
export function sizeGrowth(w: usize, step: usize, n: i32): f64 {
  let sum: f64 = 0;
  for (let j = 0; j < n; j++) sum += Math.abs(get(w, j) + get(step, j)) - Math.abs(get(w, j));
  return sum;
}
