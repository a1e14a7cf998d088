import { addProduct } from './access';

/** e^x in both lanes, to about 2 ulp, with x clamped to ±700. */
export function expPair(x: v128): v128 {
  x = f64x2.pmin(f64x2.pmax(x, f64x2.splat(-700)), f64x2.splat(700));
  // Adding 1.5 · 2^52 rounds to a whole number k, and leaves k in the low bits.
  const shifter = f64x2.splat(6755399441055744);
  const shifted = addProduct(shifter, x, f64x2.splat(Math.LOG2E));
  const k = f64x2.sub(shifted, shifter);
  // r = x − k ln 2, with ln 2 split so that the first product is exact.
  const coarse = addProduct(x, k, f64x2.splat(-0.693145751953125));
  const r = addProduct(coarse, k, f64x2.splat(-1.4286068203094173e-6));
  const r2 = f64x2.mul(r, r);
  const r4 = f64x2.mul(r2, r2);
  // Taylor's series to r^13, grouped so that the products do not wait for each other.
  const low = addProduct(linear(1, 1, r), r2, linear(1.0 / 2, 1.0 / 6, r));
  const middle = addProduct(linear(1.0 / 24, 1.0 / 120, r), r2, linear(1.0 / 720, 1.0 / 5040, r));
  const high = addProduct(linear(1.0 / 40320, 1.0 / 362880, r), r2, linear(1.0 / 3628800, 1.0 / 39916800, r));
  const top = linear(1.0 / 479001600, 1.0 / 6227020800, r);
  const series = addProduct(low, r4, addProduct(middle, r4, addProduct(high, r4, top)));
  return i64x2.add(series, i64x2.shl(shifted, 52));
}

export function exp(x: f64): f64 {
  return f64x2.extract_lane(expPair(f64x2.splat(x)), 0);
}

function linear(a: f64, b: f64, r: v128): v128 {
  return addProduct(f64x2.splat(a), f64x2.splat(b), r);
}
