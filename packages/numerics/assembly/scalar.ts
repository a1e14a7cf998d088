import { atIndex } from './access';

// Math.min and Math.max compile to slow branches that sort out NaN and −0. These do not.

export function lesser(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmin(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function greater(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}

/** Moves x toward 0 by `threshold`, and no further. */
export function soft(x: f64, threshold: f64): f64 {
  return x - lesser(greater(x, -threshold), threshold);
}

export function xLogX(x: f64): f64 {
  return x > 0 ? x * Math.log(x) : 0;
}

export function setIndex(array: usize, i: i32, value: i32): void {
  store<i32>(atIndex(array, i), value);
}
