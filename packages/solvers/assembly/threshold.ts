import { get, set } from '../../numerics/assembly/access';

/** Reorders `values` until the one at `rank` is that which a descending sort would put there, and returns it. */
function rankedValue(values: usize, n: i32, rank: i32): f64 {
  let low = 0;
  let high = n - 1;
  while (low < high) {
    const pivot = get(values, rank);
    let i = low;
    let j = high;
    while (i <= j) {
      while (get(values, i) > pivot) i++;
      while (get(values, j) < pivot) j--;
      if (i > j) break;
      const held = get(values, i);
      set(values, i++, get(values, j));
      set(values, j--, held);
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
  }
  return get(values, rank);
}

/** Zeroes all but the k largest of the first n values, by magnitude. Of equal values, the first are kept. */
export function hardThreshold(x: usize, n: i32, k: i32, scratch: usize): void {
  if (k >= n) return;
  for (let j = 0; j < n; j++) set(scratch, j, Math.abs(get(x, j)));
  const least = rankedValue(scratch, n, k - 1);
  let ties = k;
  for (let j = 0; j < n; j++) ties -= i32(Math.abs(get(x, j)) > least);
  for (let j = 0; j < n; j++) {
    const size = Math.abs(get(x, j));
    if (size < least || (size === least && ties-- <= 0)) set(x, j, 0);
  }
}
