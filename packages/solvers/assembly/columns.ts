// Copies of the bound rows, as compressed rows or columns. `place` gives each column's new number, or −1 to drop it.
import { at, atIndex, get, getIndex, set } from '../../numerics/assembly/access';
import { setIndex } from '../../numerics/assembly/scalar';
import { sparseAdd } from '../../numerics/assembly/sparse-row';
import { indicesOf, lengthOf, valuesOf } from './rows';

/** Adds the number of each column's entries to `counts`. */
export function countEntries(first: i32, last: i32, counts: usize): void {
  for (let row = first; row < last; row++) {
    const where = indicesOf(row);
    for (let k = 0, end = lengthOf(row); k < end; k++) {
      const j = getIndex(where, k);
      setIndex(counts, j, getIndex(counts, j) + 1);
    }
  }
}

/** The output needs room for one entry more than it keeps. It may be the input itself. */
export function copyRows(rows: i32, place: usize, offsets: usize, indices: usize, values: usize): void {
  let kept = 0;
  for (let row = 0; row < rows; row++) {
    const where = indicesOf(row);
    const cells = valuesOf(row);
    const length = lengthOf(row);
    setIndex(offsets, row, kept);
    // Writing every entry, and counting only those kept, avoids a branch that cannot be predicted.
    for (let k = 0; k < length; k++) {
      const j = getIndex(place, getIndex(where, k));
      setIndex(indices, kept, j);
      set(values, kept, get(cells, k));
      kept += i32(j >= 0);
    }
  }
  setIndex(offsets, rows, kept);
}

/** Writes column j from entry `next[j]` on, and skips it where that is negative. */
export function copyColumns(first: i32, last: i32, next: usize, indices: usize, values: usize): void {
  for (let row = first; row < last; row++) {
    const where = indicesOf(row);
    const cells = valuesOf(row);
    for (let k = 0, end = lengthOf(row); k < end; k++) {
      const j = getIndex(where, k);
      const entry = getIndex(next, j);
      if (entry < 0) continue;
      setIndex(indices, entry, row);
      set(values, entry, get(cells, k));
      setIndex(next, j, entry + 1);
    }
  }
}

/** out += Σ u_j · column j */
export function addColumns(starts: usize, ends: usize, rows: usize, values: usize, d: i32, u: usize, out: usize): void {
  for (let j = 0; j < d; j++) {
    if (get(u, j) === 0) continue;
    const start = getIndex(starts, j);
    sparseAdd(out, get(u, j), atIndex(rows, start), at(values, start), getIndex(ends, j) - start);
  }
}
