// Every array is a byte address. The optimiser inlines these.

export function at(array: usize, i: i32): usize {
  return array + ((i as usize) << 3);
}

export function get(array: usize, i: i32): f64 {
  return load<f64>(at(array, i));
}

export function set(array: usize, i: i32, value: f64): void {
  store<f64>(at(array, i), value);
}

/** `weights` is 0 where all rows count alike. */
export function weightAt(weights: usize, i: i32): f64 {
  return weights ? get(weights, i) : 1;
}

export function addTo(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) + value);
}

export function atIndex(array: usize, i: i32): usize {
  return array + ((i as usize) << 2);
}

export function getIndex(array: usize, i: i32): i32 {
  return load<i32>(atIndex(array, i));
}

export function sumLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** sum + a·b */
export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}
