// One compressed row: `length` column numbers at `where`, and as many values at `cells`.
import { addProduct, addTo, at, get, sumLanes } from './access';

function gatherPair(w: usize, first: i32, second: i32): v128 {
  return v128.load64_lane(at(w, second), v128.load64_zero(at(w, first)), 1);
}

export function sparseDot(where: usize, cells: usize, length: i32, w: usize): f64 {
  let low = f64x2.splat(0);
  let high = low;
  for (const end = at(cells, length & ~3); cells < end; cells += 32, where += 16) {
    low = addProduct(low, v128.load(cells), gatherPair(w, load<i32>(where), load<i32>(where, 4)));
    high = addProduct(high, v128.load(cells, 16), gatherPair(w, load<i32>(where, 8), load<i32>(where, 12)));
  }
  if (length & 2) {
    low = addProduct(low, v128.load(cells), gatherPair(w, load<i32>(where), load<i32>(where, 4)));
    cells += 16;
    where += 8;
  }
  const sum = sumLanes(f64x2.add(low, high));
  return length & 1 ? sum + load<f64>(cells) * get(w, load<i32>(where)) : sum;
}

/** out += factor · the row */
export function sparseAdd(out: usize, factor: f64, where: usize, cells: usize, length: i32): void {
  for (const end = at(cells, length & ~3); cells < end; cells += 32, where += 16) {
    addTo(at(out, load<i32>(where)), factor * load<f64>(cells));
    addTo(at(out, load<i32>(where, 4)), factor * load<f64>(cells, 8));
    addTo(at(out, load<i32>(where, 8)), factor * load<f64>(cells, 16));
    addTo(at(out, load<i32>(where, 12)), factor * load<f64>(cells, 24));
  }
  if (length & 2) {
    addTo(at(out, load<i32>(where)), factor * load<f64>(cells));
    addTo(at(out, load<i32>(where, 4)), factor * load<f64>(cells, 8));
    cells += 16;
    where += 8;
  }
  if (length & 1) addTo(at(out, load<i32>(where)), factor * load<f64>(cells));
}
