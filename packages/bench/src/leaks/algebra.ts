// Small dense least squares, on columns held as plain arrays.
import { Cholesky, Heap } from '@colonnade/numerics';

export type Column = Float64Array;

/** Less of a column than this, beside those before it, is rounding. */
const RANK_TOLERANCE = 1e-7;
const heap = new Heap();

export function dot(u: Column, v: Column): number {
  let sum = 0;
  for (let i = 0; i < u.length; i++) sum += u[i] * v[i];
  return sum;
}

export const meanOf = (column: Column): number => column.reduce((sum, value) => sum + value, 0) / column.length;

export const times = (u: Column, v: Column): Column => u.map((value, i) => value * v[i]);

export const minus = (u: Column, v: Column): Column => u.map((value, i) => value - v[i]);

export function combine(columns: Column[], weights: ArrayLike<number>): Column {
  const sum = new Float64Array(columns[0].length);
  for (const [j, column] of columns.entries()) {
    const weight = weights[j];
    for (let i = 0; i < sum.length; i++) sum[i] += weight * column[i];
  }
  return sum;
}

/** For the symmetric matrix whose lower triangle `entry` gives. Nothing, unless that is positive definite. */
export function solverOf(size: number, entry: (i: number, j: number) => number) {
  const cholesky = new Cholesky(heap, heap.vector(size * size));
  for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) cholesky.lower[i * size + j] = entry(i, j);
  if (!cholesky.factor(size)) return undefined;
  const scratch = heap.vector(size);
  return (right: ArrayLike<number>): Column => {
    scratch.set(right);
    cholesky.solve(scratch);
    return scratch.slice();
  };
}

/** The nearest column in the span of a basis from `basisOf`. It takes only the cross-products with `column`. */
export const project = (basis: Column[], column: Column): Column =>
  combine(
    basis,
    basis.map((unit) => dot(unit, column) / unit.length),
  );

/** A constant, then uncorrelated columns of variance 1, of which the first few span the first few of `columns`. */
export function basisOf(columns: Column[], rows: number): Column[] {
  const basis: Column[] = [new Float64Array(rows).fill(1)];
  const outside = (column: Column) => minus(column, project(basis, column));
  for (const column of columns) {
    // Twice, since what is left of a nearly dependent column is mostly the first pass's error.
    const rest = outside(outside(column));
    const squares = dot(rest, rest);
    if (squares > RANK_TOLERANCE ** 2 * dot(column, column))
      basis.push(rest.map((value) => value * Math.sqrt(rows / squares)));
  }
  return basis;
}

export const sigmoid = (score: number): number => 1 / (1 + Math.exp(-score));

/** The scores in the span of `columns` whose sigmoids have these cross-products with them, by Newton's method. */
export function scoresWith(columns: Column[], products: ArrayLike<number>): Column {
  let scores: Column = new Float64Array(columns[0].length);
  for (let step = 0; step < 12; step++) {
    const means = scores.map(sigmoid);
    const errors = Float64Array.from(columns, (column, j) => dot(column, means) - products[j]);
    if (Math.sqrt(dot(errors, errors)) < 1e-7 * scores.length) break;
    const curved = columns.map((column) => column.map((value, i) => value * means[i] * (1 - means[i])));
    const solve = solverOf(columns.length, (i, j) => dot(curved[i], columns[j]));
    if (!solve) break;
    scores = minus(scores, combine(columns, solve(errors)));
  }
  return scores;
}
